package io.github.kronetpn.kronet;

import java.util.Arrays;
import java.util.List;

/** Gives a constant several values in turn. */
public record Sweep(String constant, List<Double> values) {

  /** Copies the values. */
  public Sweep {
    values = List.copyOf(values);
  }

  /** Makes a sweep, as in {@code Sweep.of("K", 2, 4, 8)}. */
  public static Sweep of(String constant, double... values) {
    return new Sweep(constant, Arrays.stream(values).boxed().toList());
  }

  io.github.kronetpn.kronet.v1.Sweep encode() {
    return io.github.kronetpn.kronet.v1.Sweep.newBuilder()
        .setConstant(constant)
        .addAllValues(values)
        .build();
  }
}
