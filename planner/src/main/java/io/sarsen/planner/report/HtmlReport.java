package io.sarsen.planner.report;

import io.sarsen.domain.units.Units;
import io.sarsen.planner.model.DeviceLoad;
import io.sarsen.planner.solver.Design;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A design as one HTML page that needs no script, network or other file. */
public final class HtmlReport {

  /** The page stays quick to open; JSON and CSV have no such limit. */
  private static final int MAX_DEVICES = 500;

  private static final int MAX_WORKLOADS = 5000;
  private static final int MAX_FAILURES = 100;
  private static final int MAX_LEGEND = 24;
  private static final int MAX_PHASE_BARS = 4;
  private static final int COLOURS = 8;

  /** A block narrower than this share of its bar has no room for its name. */
  private static final double MIN_LABELLED_WIDTH = 0.07;

  private final Design design;
  private final List<Design.UsedDevice> shown = new ArrayList<>();
  private final Map<String, Integer> colours = new LinkedHashMap<>();
  private final StringBuilder page = new StringBuilder();

  private HtmlReport(Design design) {
    this.design = design;
    int workloads = 0;
    for (Design.UsedDevice device : design.devices()) {
      if (shown.size() < MAX_DEVICES && workloads < MAX_WORKLOADS) {
        shown.add(device);
        workloads += device.workloads().size();
        device
            .workloads()
            .forEach(w -> colours.putIfAbsent(w.workloadClass(), colours.size() % COLOURS));
      }
    }
  }

  public static String of(String title, Design design) {
    var report = new HtmlReport(design);
    report.head(title);
    report.assignment();
    report.load();
    report.workloads();
    return report.page.append("</body>\n</html>\n").toString();
  }

  private void head(String title) {
    page.append(
            """
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            """)
        .append("<style>\n" + styles() + "</style>\n");
    add("<title>%s</title>\n</head>\n<body>\n<h1>%s</h1>", title, title);
    add(
        "<p class=\"verdict %s\">%s</p>",
        design.feasible() ? "good" : "bad", ReportText.verdict(design));
    ReportText.remarks(design).forEach(remark -> add("<p>%s</p>", remark));
    design.violations().stream()
        .limit(MAX_FAILURES)
        .forEach(failure -> add("<p class=\"bad\">%s</p>", failure.line()));
    if (shown.size() < design.devices().size()) {
      add("<p>The first %s devices are shown. --json and --csv give them all.</p>", shown.size());
    }
  }

  private void assignment() {
    add("<h2>Assignment</h2>\n<p class=\"legend\">");
    if (colours.size() <= MAX_LEGEND) {
      colours.forEach((name, colour) -> add("<span><i class=\"c%s\"></i>%s</span>", colour, name));
    }
    add(
        "</p>\n"
            + "<table class=\"bars\"><tr><th>Device<th>Space<th><th>Time that each takes while it"
            + " is on");
    for (Design.UsedDevice device : shown) {
      Long capacity = device.capacityBytes();
      double bytes =
          (double) Math.max(1, Math.max(device.usedBytes(), capacity == null ? 0 : capacity));
      add("<tr><td>%s<td class=\"wide\">", device.name());
      blocks(device.workloads(), workload -> workload.sizeBytes() / bytes);
      add("<td class=\"figure\">%s<td class=\"wide\">", ReportText.space(device));
      // Workloads that take turns would overflow a single bar, so each phase has its own.
      Map<String, List<Design.Placed>> phases =
          device.workloads().stream()
              .filter(workload -> workload.phase() != null)
              .collect(
                  Collectors.groupingBy(
                      w -> String.valueOf(w.phase()), TreeMap::new, Collectors.toList()));
      List<Design.Placed> always =
          device.workloads().stream().filter(w -> w.phase() == null).toList();
      if (phases.isEmpty() || phases.size() > MAX_PHASE_BARS) {
        timeBar(device.workloads());
      } else {
        phases
            .values()
            .forEach(own -> timeBar(Stream.concat(always.stream(), own.stream()).toList()));
      }
    }
    add("</table>");
  }

  private void timeBar(List<Design.Placed> workloads) {
    double full = Math.max(1, workloads.stream().mapToDouble(Design.Placed::utilization).sum());
    blocks(workloads, workload -> workload.utilization() / full);
  }

  private void blocks(List<Design.Placed> workloads, ToDoubleFunction<Design.Placed> share) {
    add("<div class=\"bar\">");
    for (Design.Placed workload : workloads.subList(0, Math.min(MAX_WORKLOADS, workloads.size()))) {
      double width = share.applyAsDouble(workload);
      add(
          "<span class=\"c%s\" style=\"width:%s\" title=\"%s: %s, %s IOPS\">%s</span>",
          colours.getOrDefault(workload.workloadClass(), 0),
          percent(width),
          workload.name(),
          Units.size(workload.sizeBytes()),
          Units.number(workload.iops()),
          width < MIN_LABELLED_WIDTH ? "" : workload.name());
    }
    add("</div>");
  }

  private void load() {
    double highest = shown.stream().mapToDouble(Design.UsedDevice::utilization).max().orElse(0);
    double full = Math.max(Math.max(1, design.headroom()), highest);
    add(
        "<h2>Load</h2>\n"
            + "<p>Dark: the mean. Light: the busiest phase. The line is the headroom, %s.</p>",
        Units.percent(design.headroom()));
    add(
        "<table class=\"bars\"><tr><th>Device<th>Utilization<th class=\"figure\">Peak<th"
            + " class=\"figure\">Mean<th class=\"figure\">Latency bound");
    for (Design.UsedDevice device : shown) {
      add(
          "<tr><td>%s<td class=\"widest\"><svg class=\"%s\" width=\"100%%\" height=\"22\"><rect"
              + " class=\"track\" width=\"100%%\" height=\"22\"/><rect class=\"peak\" width=\"%s\""
              + " height=\"22\"/><rect width=\"%s\" height=\"22\"/><line x1=\"%s\" x2=\"%<s\""
              + " y2=\"22\"/></svg><td class=\"figure\">%s<td class=\"figure\">%s<td"
              + " class=\"figure\">%s",
          device.name(),
          device.utilization() > design.headroom() + DeviceLoad.TOLERANCE ? "over" : "within",
          percent(device.utilization() / full),
          percent(device.meanUtilization() / full),
          percent(design.headroom() / full),
          Units.percent(device.utilization()),
          Units.percent(device.meanUtilization()),
          ReportText.bound(device.latencyBoundSeconds()));
    }
    add("</table>");
  }

  private void workloads() {
    add(
        "<h2>Workloads</h2>\n"
            + "<table"
            + " class=\"list\"><tr><th>Workload<th>Device<th>On<th>Size<th>IOPS<th>Utilization<th>Latency"
            + " bound<th>Percentile");
    for (Design.UsedDevice device : shown) {
      for (Design.Placed workload : device.workloads().stream().limit(MAX_WORKLOADS).toList()) {
        add(
            "<tr><td>%s<td>%s<td>%s<td>%s<td>%s<td>%s<td>%s<td>%s",
            workload.name(),
            device.name(),
            Objects.requireNonNullElse(workload.phase(), "always"),
            Units.size(workload.sizeBytes()),
            Units.number(workload.iops()),
            Units.percent(workload.utilization()),
            ReportText.bound(workload.latencyBoundSeconds()),
            Units.exact(workload.percentile()));
      }
    }
    add("</table>");
  }

  /** Adds a line of markup. Every value is escaped, so none can become markup itself. */
  @SuppressWarnings("AnnotateFormatMethod")
  private void add(String markup, Object... values) {
    page.append(markup.formatted(Arrays.stream(values).map(HtmlReport::escape).toArray()))
        .append('\n');
  }

  private static String escape(Object value) {
    return value
        .toString()
        .replace("&", "&amp;")
        .replace("<", "&lt;")
        .replace(">", "&gt;")
        .replace("\"", "&quot;")
        .replace("'", "&#39;");
  }

  private static String percent(double share) {
    return String.format(Locale.ROOT, "%.3f%%", 100 * share);
  }

  private static String styles() {
    try (InputStream in = HtmlReport.class.getResourceAsStream("report.css")) {
      return new String(Objects.requireNonNull(in).readAllBytes(), StandardCharsets.UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
