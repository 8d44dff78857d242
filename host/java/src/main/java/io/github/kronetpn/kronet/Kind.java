package io.github.kronetpn.kronet;

import java.util.Arrays;

/** Why a request failed. More kinds may be added. */
public enum Kind {
  BAD_USAGE,
  BAD_MODEL,
  BAD_QUERY,
  UNSUPPORTED,
  UNBOUNDED,
  MEMORY_LIMIT,
  TIME_LIMIT,
  NO_CONVERGENCE,
  CANCELLED,
  /** A bug in kronet, or a kind that this library does not know. */
  INTERNAL,
  /** The plugin could not be started, or the server could not be reached or refused the client. */
  UNAVAILABLE,
  /** The plugin's process ended. Launch another. */
  PLUGIN_DIED,
  /** The client was closed. */
  CLOSED,
  /** A place would hold more tokens than a 64-bit count can. */
  TOKEN_LIMIT;

  static Kind named(String name) {
    return Arrays.stream(values())
        .filter(kind -> kind.name().equalsIgnoreCase(name))
        .findFirst()
        .orElse(INTERNAL);
  }
}
