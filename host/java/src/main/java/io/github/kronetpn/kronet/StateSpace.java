package io.github.kronetpn.kronet;

import java.math.BigInteger;
import java.util.List;

/** The reachable tangible markings. The bounds are in the net's order. */
public record StateSpace(
    ModelSummary model,
    String engine,
    BigInteger tangible,
    long maxTokensInPlace,
    BigInteger maxTokensPerMarking,
    boolean deadlock,
    List<PlaceBound> bounds,
    List<Diagnostic> warnings) {

  /** The range of a place's token count. */
  public record PlaceBound(String place, long min, long max) {}

  static StateSpace decode(io.github.kronetpn.kronet.v1.StateSpace s, List<Diagnostic> warnings) {
    return new StateSpace(
        ModelSummary.decode(s.getModel()),
        s.getEngine(),
        new BigInteger(s.getTangible()),
        s.getMaxTokensInPlace(),
        new BigInteger(s.getMaxTokensPerMarking()),
        s.getDeadlock(),
        s.getBoundsList().stream()
            .map(b -> new PlaceBound(b.getPlace(), b.getMin(), b.getMax()))
            .toList(),
        warnings);
  }
}
