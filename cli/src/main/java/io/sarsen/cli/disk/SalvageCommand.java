package io.sarsen.cli.disk;

import io.sarsen.cli.client.AdminClient;
import io.sarsen.cli.terminal.Confirmation;
import io.sarsen.manager.api.DiskView;
import io.sarsen.manager.api.SalvageRequest;
import java.io.IOException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code sarsen disk salvage}. */
@Command(
    name = "salvage",
    description = {
      "Put a stale copy into service, when every better one is lost.",
      "It says first what the copy lacks. A better copy that comes back later is overwritten."
    },
    footer = "  sarsen disk salvage db --pool slow")
final class SalvageCommand extends DiskCommand.OnDisk {
  @Option(
      names = "--pool",
      paramLabel = "POOL",
      required = true,
      description = "A pool of the stale copy. Required.")
  String pool;

  @Option(names = "--dry-run", description = "Only say what the copy lacks.")
  boolean dryRun;

  @Mixin Confirmation yes;

  @Override
  void run(String path) throws IOException {
    AdminClient client = server.connect();
    if (!yes.given && !dryRun) {
      DiskView planned =
          client.post(path + "/salvage", new SalvageRequest(pool, true), DiskView.class);
      planned.warnings().forEach(output.err()::println);
      output.confirm("Go on with disk %s from its copy on pool %s?".formatted(name, pool));
    }
    DiskView disk =
        client.post(path + "/salvage", new SalvageRequest(pool, dryRun), DiskView.class);
    String outcome =
        dryRun ? "" : "Disk %s goes on from its copy on pool %s.\n".formatted(name, pool);
    output.report(disk, () -> outcome + String.join("\n", disk.warnings()));
  }
}
