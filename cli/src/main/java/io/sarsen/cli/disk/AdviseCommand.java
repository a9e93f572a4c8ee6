package io.sarsen.cli.disk;

import io.sarsen.cli.client.AdminClient;
import io.sarsen.cli.client.AdminCommand;
import io.sarsen.cli.terminal.Converters;
import io.sarsen.cli.terminal.Table;
import io.sarsen.domain.units.Units;
import io.sarsen.manager.api.AdviceRequest;
import io.sarsen.manager.api.AdviceView;
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code sarsen disk advise}. */
@Command(
    name = "advise",
    description = "Show the smallest contract that would have covered a disk's measured load.",
    footer = "  sarsen disk advise db --window 8h")
final class AdviseCommand extends AdminCommand<AdviceView> {

  @Parameters(paramLabel = "NAME", description = "The disk's name.")
  String name;

  @Option(
      names = "--window",
      paramLabel = "TIME",
      converter = Converters.Time.class,
      description = "How far back to look (default: 24h).")
  @Nullable Long windowNs;

  @Override
  protected AdviceView request() throws IOException {
    AdviceRequest request = new AdviceRequest(windowNs == null ? null : windowNs / 1e9);
    String path = AdminClient.path("disk", name) + "/advice";
    return server.connect().post(path, request, AdviceView.class);
  }

  @Override
  protected Object text(AdviceView advice) {
    String span = Units.span(advice.measuredSeconds());
    AdviceView.Option advised = advice.advised();
    if (advised == null) {
      return "Disk %s has had no requests in the %s that were measured."
          .formatted(advice.name(), span);
    }
    Table table =
        new Table()
            .row("Measured", advice.requests() + " reads and writes in " + span)
            .row("Promise now", DiskText.promise(advice.current()))
            .row("Would cover all", "sarsen disk set " + advice.name() + " " + flags(advised));
    advice.alternatives().forEach(option -> table.row("Or", flags(option)));
    return table.row(
        "Admission",
        advice.refusal() == null ? "the first would be admitted now" : advice.refusal());
  }

  private static String flags(AdviceView.Option option) {
    return "--iops %s --io-size %d --burst %d"
        .formatted(Units.exact(option.iops()), option.ioSizeBytes(), option.burst());
  }
}
