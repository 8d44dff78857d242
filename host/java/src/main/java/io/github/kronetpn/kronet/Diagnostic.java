package io.github.kronetpn.kronet;

import java.io.Serializable;

/**
 * A problem, and where it lies: a node's id, a line of the file, or a column of a query's text.
 * Lines and columns count from 1; what is unknown is empty or 0.
 *
 * @param file the property file at fault, if any; the line is then in it, and text is that line
 */
public record Diagnostic(
    String message, String node, int line, String text, int column, String file)
    implements Serializable {

  /** Takes a missing file, as in a diagnostic that an earlier release serialized, as none. */
  public Diagnostic {
    file = file == null ? "" : file;
  }

  /** Makes a diagnostic that is about no property file. */
  public Diagnostic(String message, String node, int line, String text, int column) {
    this(message, node, line, text, column, "");
  }

  /** Returns the message with its location, for people. */
  @Override
  public String toString() {
    String where = (file.isEmpty() ? "" : file + ": ") + (line > 0 ? "line " + line + ": " : "");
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
    return new Diagnostic(
        d.getMessage(), at.getNode(), at.getLine(), at.getText(), at.getColumn(), at.getFile());
  }
}
