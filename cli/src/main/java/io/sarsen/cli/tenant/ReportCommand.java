package io.sarsen.cli.tenant;

import static java.util.Objects.requireNonNullElse;

import io.sarsen.cli.client.AdminClient;
import io.sarsen.cli.client.AdminCommand;
import io.sarsen.cli.client.Query;
import io.sarsen.cli.terminal.CommandException;
import io.sarsen.cli.terminal.Table;
import io.sarsen.manager.api.ReportView;
import io.sarsen.manager.report.ReportFormats;
import io.sarsen.manager.report.Reports;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code sarsen report}. */
@Command(
    name = "report",
    description = {
      "Say for each disk and period what was promised and sent, and whether the promise was kept.",
      "Times are in UTC, and are rounded outwards to the periods that are stored."
    },
    footer = {
      "  sarsen report db --since 24h",
      "  sarsen report --tenant acme --since 2027-01-01 --until 2027-02-01 --html > january.html"
    })
public final class ReportCommand extends AdminCommand {
  @Parameters(
      paramLabel = "DISK",
      arity = "0..1",
      description = "One disk, whose periods are then listed (default: all).")
  @Nullable String disk;

  @Option(names = "--tenant", paramLabel = "NAME", description = "Only this tenant's disks.")
  @Nullable String tenant;

  @Option(
      names = "--since",
      paramLabel = "TIME",
      required = true,
      description = "A length such as 30d, or a date such as 2027-01-01. Required.")
  String since;

  @Option(
      names = "--until",
      paramLabel = "TIME",
      description = "Where it ends, so a date is not included (default: now).")
  @Nullable String until;

  @Option(names = "--csv", description = "Print a line for each disk and period.")
  boolean csv;

  @Option(names = "--html", description = "Print a page for a browser, to print or to send.")
  boolean html;

  @Override
  protected void run() throws IOException {
    if (Stream.of(csv, html, output.isJson()).filter(given -> given).count() > 1) {
      throw CommandException.badInput("Give only one of --json, --csv and --html.");
    }
    List<ReportView> disks = fetch(server.connect());
    output.report(
        disks,
        () ->
            (csv ? ReportFormats.csv(disks) : html ? ReportFormats.html(disks) : text(disks))
                .stripTrailing());
  }

  private List<ReportView> fetch(AdminClient client) throws IOException {
    List<ReportView> all = new ArrayList<>();
    ReportView[] page;
    do {
      String after =
          all.isEmpty() ? null : ReportView.sortKey(all.getLast().disk(), all.getLast().naa());
      Query query =
          new Query("/report")
              .with("since", since)
              .with("until", until)
              .with("disk", disk)
              .with("tenant", tenant)
              .with("after", after);
      page = client.get(query.toString(), ReportView[].class);
      all.addAll(List.of(page));
    } while (page.length == Reports.MAX_DISKS);
    // Disks that have had the same name go in order of time.
    all.sort(
        Comparator.comparing(ReportView::disk).thenComparing(each -> Instant.parse(each.from())));
    return all;
  }

  private String text(List<ReportView> disks) {
    if (disks.isEmpty()) {
      return "No disk existed in that time.";
    }
    if (disk != null) {
      return disks.stream().map(ReportCommand::periods).collect(Collectors.joining("\n\n"));
    }
    Table table = table("DISK", "TENANT", "FROM");
    disks.forEach(
        each ->
            row(
                table,
                each,
                each.disk(),
                requireNonNullElse(each.tenant(), "-"),
                ReportFormats.time(each.from())));
    return table.toString();
  }

  private static String periods(ReportView disk) {
    Table table = table("FROM");
    ReportFormats.periodsOf(disk)
        .forEach(each -> row(table, each, ReportFormats.time(each.from())));
    row(table, disk, "whole time");
    return Stream.concat(
            Stream.of(
                "Disk %s, until %s UTC".formatted(disk.disk(), ReportFormats.time(disk.to())),
                table.toString()),
            disk.incidents().stream().map(ReportFormats::describe))
        .collect(Collectors.joining("\n"));
  }

  private static Table table(String... first) {
    return new Table(
        Stream.concat(Stream.of(first), ReportFormats.HEADINGS.stream())
            .map(each -> each.toUpperCase(Locale.ROOT))
            .toArray(String[]::new));
  }

  private static void row(Table table, ReportView time, String... first) {
    table.row(Stream.concat(Stream.of(first), ReportFormats.cells(time).stream()).toArray());
  }
}
