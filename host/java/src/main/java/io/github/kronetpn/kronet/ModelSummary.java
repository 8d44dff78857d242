package io.github.kronetpn.kronet;

/** Which net was read. */
public record ModelSummary(String name, String format, long places, long transitions) {

  static ModelSummary decode(io.github.kronetpn.kronet.v1.ModelSummary m) {
    return new ModelSummary(m.getName(), m.getFormat(), m.getPlaces(), m.getTransitions());
  }
}
