package io.github.kronetpn.kronet;

import java.util.List;
import java.util.OptionalDouble;

/**
 * What can be said of a net without exploring it.
 *
 * @param nets all the nets of the file
 * @param obstacles why the net cannot be solved as it stands
 */
public record Info(
    ModelSummary model,
    List<String> nets,
    long arcs,
    long timedTransitions,
    long immediateTransitions,
    List<Constant> constants,
    List<Measure> measures,
    List<Diagnostic> obstacles,
    List<Diagnostic> warnings) {

  /** A constant, whose value is empty if it still has to be bound. */
  public record Constant(String name, boolean integer, OptionalDouble value) {}

  /** A query stored with the model. */
  public record Measure(String name, String query) {}

  static Info decode(io.github.kronetpn.kronet.v1.Info i, List<Diagnostic> warnings) {
    return new Info(
        ModelSummary.decode(i.getModel()),
        List.copyOf(i.getNetsList()),
        i.getArcs(),
        i.getTimedTransitions(),
        i.getImmediateTransitions(),
        i.getConstantsList().stream().map(Info::constant).toList(),
        i.getMeasuresList().stream().map(m -> new Measure(m.getName(), m.getQuery())).toList(),
        i.getObstaclesList().stream().map(Diagnostic::decode).toList(),
        warnings);
  }

  private static Constant constant(io.github.kronetpn.kronet.v1.Constant c) {
    var value = c.hasValue() ? OptionalDouble.of(c.getValue()) : OptionalDouble.empty();
    return new Constant(c.getName(), c.getInteger(), value);
  }
}
