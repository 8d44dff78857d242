package io.github.kronetpn.kronet;

import java.io.Serializable;

/**
 * A problem, and where it lies: a node's id, a line of the file, or a column of a query's text.
 * Lines and columns count from 1; what is unknown is empty or 0.
 */
public record Diagnostic(String message, String node, int line, String text, int column)
    implements Serializable {

  /** Returns the message with its location, for people. */
  @Override
  public String toString() {
    String where = line > 0 ? "line " + line + ": " : "";
    if (!node.isEmpty()) {
      where += node + ": ";
    }
    if (!text.isEmpty()) {
      where += "in '" + text + "'" + (column > 0 ? ", column " + column : "") + ": ";
    }
    return where + message;
  }

  static Diagnostic decode(io.github.kronetpn.kronet.v1.Diagnostic d) {
    var at = d.getLocation();
    return new Diagnostic(d.getMessage(), at.getNode(), at.getLine(), at.getText(), at.getColumn());
  }
}
