package io.github.kronetpn.kronet;

import java.util.OptionalDouble;

/** A report on running work. The fraction, from 0 to 1, is of the stage. */
public record Progress(String stage, OptionalDouble fraction, String detail) {

  static Progress decode(io.github.kronetpn.kronet.v1.Progress p) {
    var fraction = p.hasFraction() ? OptionalDouble.of(p.getFraction()) : OptionalDouble.empty();
    return new Progress(p.getStage(), fraction, p.getDetail());
  }
}
