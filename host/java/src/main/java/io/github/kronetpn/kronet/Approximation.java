package io.github.kronetpn.kronet;

import java.util.List;

/**
 * How the tensor engine compressed the distribution.
 *
 * @param truncationError the accumulated error of the distribution, in the 1-norm
 */
public record Approximation(
    List<Long> ranks, long maxRank, long memoryBytes, double truncationError) {

  static Approximation decode(io.github.kronetpn.kronet.v1.Approximation a) {
    return new Approximation(
        List.copyOf(a.getRanksList()), a.getMaxRank(), a.getMemoryBytes(), a.getTruncationError());
  }
}
