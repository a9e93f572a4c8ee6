package io.sarsen.cli.rebalance;

import io.sarsen.cli.client.AdminClient;
import java.io.IOException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code sarsen pool drain}. */
@Command(
    name = "drain",
    description = {
      "Move every disk off a pool, while they are in use.",
      "It takes no new disk until 'sarsen pool set NAME --role regular'."
    },
    footer = "  sarsen pool drain old")
public final class DrainCommand extends PlanRunner {

  @Parameters(paramLabel = "NAME", description = "The pool's name.")
  String name;

  @Option(names = "--dry-run", description = "Only show the moves.")
  boolean dryRun;

  @Override
  public Integer call() throws IOException {
    return run(AdminClient.path("pool", name) + "/drain", dryRun);
  }
}
