package io.sarsen.cli.simulate;

import com.fasterxml.jackson.annotation.JsonInclude;
import io.sarsen.cli.terminal.Table;
import io.sarsen.domain.units.Units;
import io.sarsen.planner.simulation.LinkRun;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** What {@code simulate link} prints. */
@JsonInclude(JsonInclude.Include.NON_NULL)
record LinkReport(
    LinkRun deterministic,
    LinkRun ddm,
    @Nullable LinkRun oversubscribed,
    String rule,
    long seed,
    double stepSeconds) {

  String text() {
    Table counts = new Table("RULE", "ADMITTED", "WORST MISSES / ALLOWED");
    Table rates = new Table("RULE", "MAY BE LATE", "FLOWS", "WERE LATE", "IN THE WORST FLOW");
    add(counts, rates, "deterministic", deterministic);
    add(counts, rates, rule, ddm);
    if (oversubscribed != null) {
      add(counts, rates, "oversubscribed", oversubscribed);
    }
    return counts + "\n\n" + rates;
  }

  private static void add(Table counts, Table rates, String name, LinkRun result) {
    counts.row(name, result.admitted(), Units.twoPlaces(result.worstMissRatio()));
    for (LinkRun.Tolerance group : result.tolerances()) {
      rates.row(
          name,
          share(group.tolerance()),
          group.flows(),
          share(group.violationRate()),
          share(group.worstViolationRate()));
    }
  }

  private static String share(double value) {
    return value == 0 ? "0" : String.format(Locale.ROOT, "%.1e", value);
  }
}
