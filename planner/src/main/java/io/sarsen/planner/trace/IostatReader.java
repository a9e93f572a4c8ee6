package io.sarsen.planner.trace;

import io.sarsen.planner.text.Delimiter;
import io.sarsen.planner.text.Lines;
import io.sarsen.planner.text.Numbers;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Takes each device's rates from the output of {@code iostat -x}, in its old and new layouts. */
public final class IostatReader {

  /**
   * The means of one device's reads, or of its writes.
   *
   * @param queueLength mean requests outstanding, by Little's law; NaN if no wait is printed
   */
  public record Rate(double iops, double bytesPerSecond, double queueLength) {}

  public record DeviceRates(String name, Rate reads, Rate writes) {}

  /**
   * What a file of reports says.
   *
   * @param sizeUnit the unit that throughput was printed in
   */
  public record Rates(List<DeviceRates> devices, String sizeUnit, List<String> notes) {}

  private static final Map<String, Double> THROUGHPUT_UNITS =
      Map.of("kB", 1024.0, "MB", 1024.0 * 1024, "sec", 512.0);
  private static final Pattern SCALED = Pattern.compile("(.*\\d)([kMGT])");

  /** For each device, sums of requests, bytes and waiting per second: reads, then writes. */
  private final Map<String, double[]> sums = new LinkedHashMap<>();

  private List<String> header = List.of();
  private String unit = "kB";
  private int reports;

  private IostatReader() {}

  static boolean isHeader(String line) {
    List<String> cells = Delimiter.SPACES.split(line.toLowerCase(Locale.ROOT));
    return cells.contains("r/s") && cells.contains("w/s") && deviceColumn(cells) >= 0;
  }

  static Rates read(Lines lines) {
    var reader = new IostatReader();
    for (String line = lines.next(); line != null; line = lines.next()) {
      try {
        reader.parse(line);
      } catch (IllegalArgumentException e) {
        throw lines.error(e.getMessage());
      }
    }
    if (reader.sums.isEmpty()) {
      throw lines.error("the iostat report lists no device");
    }
    return reader.rates(lines.encodingNotes(reader.sums.keySet()));
  }

  private void parse(String line) {
    if (isHeader(line)) {
      header = Delimiter.SPACES.split(line.toLowerCase(Locale.ROOT));
      if (++reports == 2) {
        // The first report covers the time since boot.
        sums.clear();
      }
      return;
    }
    List<String> cells = Delimiter.SPACES.split(line);
    int name = deviceColumn(header);
    if (name < 0 || cells.size() != header.size()) {
      // Dates, and the CPU's figures, lie between the reports.
      if (name == 0 && line.matches("\\s*[A-Za-z][^\\s:]*(\\s+[\\d.,]+)+\\s*")) {
        throw new IllegalArgumentException(
            "%d cells, where the header has %d".formatted(cells.size(), header.size()));
      }
      return;
    }
    double[] sum = sums.computeIfAbsent(Lines.requireName(cells.get(name)), _ -> new double[6]);
    TraceReader.checkStreamCount(sums.size(), "devices");
    add(cells, "r", sum, 0);
    add(cells, "w", sum, 3);
  }

  private void add(List<String> cells, String op, double[] sum, int at) {
    double iops = number(cells, op + "/s");
    unit =
        THROUGHPUT_UNITS.keySet().stream()
            .filter(name -> header.contains(op + name.toLowerCase(Locale.ROOT) + "/s"))
            .findFirst()
            .orElseThrow(() -> new IllegalArgumentException("the header has no " + op + "kB/s"));
    String wait = header.contains(op + "_await") ? op + "_await" : "await";
    sum[at] += iops;
    sum[at + 1] +=
        number(cells, op + unit.toLowerCase(Locale.ROOT) + "/s")
            * THROUGHPUT_UNITS.getOrDefault(unit, 0.0);
    sum[at + 2] += header.contains(wait) ? iops * number(cells, wait) / 1000 : Double.NaN;
  }

  /** With --human, a throughput in kB carries a letter. */
  private double number(List<String> cells, String heading) {
    String cell = cells.get(header.indexOf(heading));
    Matcher scaled = SCALED.matcher(cell);
    if (scaled.matches() && heading.endsWith("kb/s")) {
      return Numbers.decimal(heading, scaled.group(1)).doubleValue()
          * Math.pow(1024, "kMGT".indexOf(scaled.group(2)));
    }
    return Numbers.decimal(heading, cell).doubleValue();
  }

  private Rates rates(List<String> encodingNotes) {
    // A device that a report leaves out (iostat -z) was idle in it.
    int n = Math.max(1, reports - 1);
    var devices = new ArrayList<DeviceRates>();
    sums.forEach(
        (name, s) ->
            devices.add(
                new DeviceRates(
                    name,
                    new Rate(s[0] / n, s[1] / n, s[2] / n),
                    new Rate(s[3] / n, s[4] / n, s[5] / n))));
    String note =
        reports == 1
            ? "one report, which gives means since boot unless iostat ran with -y"
            : "the mean of "
                + n
                + " reports; the first, which covers the time since boot, is left out";
    var notes = new ArrayList<>(encodingNotes);
    notes.add(note);
    return new Rates(devices, unit.equals("sec") ? "sectors" : unit, notes);
  }

  private static int deviceColumn(List<String> header) {
    return Math.max(header.indexOf("device"), header.indexOf("device:"));
  }
}
