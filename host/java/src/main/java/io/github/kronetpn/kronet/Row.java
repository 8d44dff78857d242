package io.github.kronetpn.kronet;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * The analysis for one combination of swept values.
 *
 * @param constants the value of each swept constant, in the order of the sweeps
 */
public record Row(Map<String, Double> constants, Analysis analysis) {

  static Row decode(io.github.kronetpn.kronet.v1.Row r, List<Sweep> sweeps) {
    Map<String, Double> constants = new LinkedHashMap<>();
    for (int i = 0; i < sweeps.size(); i++) {
      constants.put(sweeps.get(i).constant(), r.getValues(i));
    }
    var warnings = r.getWarningsList().stream().map(Diagnostic::decode).toList();
    return new Row(
        Collections.unmodifiableMap(constants), Analysis.decode(r.getAnalysis(), warnings));
  }
}
