package io.github.kronetpn.kronet;

import java.math.BigInteger;
import java.util.List;
import java.util.Optional;

/**
 * The answers to queries, in their order.
 *
 * @param tangible the markings of the net as written; empty where lumping made counting needless
 * @param solved the size of the largest chain that was solved, if any
 * @param approximation present if the results are approximate
 */
public record Analysis(
    ModelSummary model,
    String engine,
    Optional<BigInteger> tangible,
    Optional<BigInteger> solved,
    Optional<Approximation> approximation,
    List<Result> results,
    List<Diagnostic> warnings) {

  static Analysis decode(io.github.kronetpn.kronet.v1.Analysis a, List<Diagnostic> warnings) {
    return new Analysis(
        ModelSummary.decode(a.getModel()),
        a.getEngine(),
        count(a.getTangible()),
        count(a.getSolved()),
        a.hasApproximation()
            ? Optional.of(Approximation.decode(a.getApproximation()))
            : Optional.empty(),
        a.getResultsList().stream().map(Result::decode).toList(),
        warnings);
  }

  private static Optional<BigInteger> count(String decimal) {
    return decimal.isEmpty() ? Optional.empty() : Optional.of(new BigInteger(decimal));
  }
}
