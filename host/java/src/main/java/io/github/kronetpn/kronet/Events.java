package io.github.kronetpn.kronet;

import com.google.protobuf.Message;
import io.github.kronetpn.kronet.v1.Severity;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Consumer;

/** Reads a response stream. Every method's responses have the same shape: one event each. */
final class Events {
  private Events() {}

  /** Reads to the end, and decodes the result with its warnings. Unknown events are skipped. */
  static <M, R> R read(
      Iterator<? extends Message> stream,
      Consumer<Progress> listener,
      Consumer<io.github.kronetpn.kronet.v1.Row> rows,
      Class<M> resultType,
      BiFunction<M, List<Diagnostic>, R> decode)
      throws KronetException {
    List<Diagnostic> warnings = new ArrayList<>();
    M result = null;
    while (stream.hasNext()) {
      for (Object event : stream.next().getAllFields().values()) {
        if (event instanceof io.github.kronetpn.kronet.v1.Progress progress) {
          listener.accept(Progress.decode(progress));
        } else if (event instanceof io.github.kronetpn.kronet.v1.Diagnostic d) {
          if (d.getSeverity() == Severity.SEVERITY_ERROR) {
            throw new KronetException(Kind.named(d.getKind()), Diagnostic.decode(d), warnings);
          }
          warnings.add(Diagnostic.decode(d));
        } else if (event instanceof io.github.kronetpn.kronet.v1.Row row) {
          rows.accept(row);
        } else if (resultType.isInstance(event)) {
          result = resultType.cast(event);
        }
      }
    }
    if (result == null) {
      throw new KronetException(Kind.INTERNAL, "kronet ended the request without a result", null);
    }
    return decode.apply(result, List.copyOf(warnings));
  }
}
