package io.sarsen.planner.report;

import io.sarsen.domain.units.Units;
import io.sarsen.planner.model.Attribute;
import io.sarsen.planner.solver.Design;
import io.sarsen.planner.solver.LowerBound;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleFunction;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The phrases that the terminal and the HTML page share. */
public final class ReportText {

  private ReportText() {}

  public static String verdict(Design design) {
    return "%s: %s on %s, at a cost of %s."
        .formatted(
            design.feasible() ? "Feasible" : "Not feasible",
            counted(design.assignment().size(), "workload"),
            counted(design.devicesUsed(), "device"),
            money(design.cost()));
  }

  /** The lower bound, and whatever else applies of the benefit, the moves and what is left out. */
  public static List<String> remarks(Design design) {
    var lines = new ArrayList<String>();
    LowerBound bound = design.lowerBound();
    if (bound.devices() > 0) {
      lines.add(
          "Lower bound for the required workloads: %s, and a cost of %s."
              .formatted(counted(bound.devices(), "device"), money(bound.cost())));
    }
    if (design.benefit() != design.assignment().size()) {
      String each =
          design.cost() > 0 && design.benefit() > 0
              ? ", at " + money(design.cost() / design.benefit()) + " a unit"
              : "";
      lines.add("Benefit: " + Units.number(design.benefit()) + each + ".");
    }
    if (!design.leftOut().isEmpty()) {
      lines.add("Left out: " + classes(design.leftOut()) + ".");
    }
    for (Design.Cut cut : design.cuts()) {
      DoubleFunction<String> show =
          cut.attribute().equals(Attribute.RATE.label())
              ? iops -> Units.number(iops) + " IOPS"
              : Units::size;
      lines.add(
          "Granted to %s: %s, of %s asked."
              .formatted(cut.workloadClass(), show.apply(cut.granted()), show.apply(cut.asked())));
    }
    if (!design.moves().isEmpty()) {
      double bytes = design.moves().stream().mapToDouble(move -> (double) move.sizeBytes()).sum();
      lines.add(
          "To move: "
              + counted(design.moves().size(), "workload")
              + ", "
              + Units.size(bytes)
              + ".");
    }
    return lines;
  }

  /** A device's workloads: by name if they are few, else counted by class. */
  public static String contents(Design.UsedDevice device, int max) {
    if (device.workloads().size() <= max) {
      return device.workloads().stream().map(Design.Placed::name).collect(Collectors.joining(", "));
    }
    var counts = new LinkedHashMap<String, Integer>();
    device.workloads().forEach(workload -> counts.merge(workload.workloadClass(), 1, Integer::sum));
    return counts.size() <= max ? classes(counts) : counted(device.workloads().size(), "workload");
  }

  public static String space(Design.UsedDevice device) {
    Long capacity = device.capacityBytes();
    return Units.size(device.usedBytes()) + (capacity == null ? "" : " of " + Units.size(capacity));
  }

  public static String bound(@Nullable Double seconds) {
    return seconds == null ? "none" : seconds == 0 ? "-" : Units.time(seconds * 1e9);
  }

  private static String classes(Map<String, Integer> counts) {
    return counts.entrySet().stream()
        .map(entry -> entry.getValue() + " of " + entry.getKey())
        .collect(Collectors.joining(", "));
  }

  private static String money(double amount) {
    return Units.exact(Math.rint(amount * 100) / 100);
  }

  private static String counted(int count, String noun) {
    return count + " " + noun + (count == 1 ? "" : "s");
  }
}
