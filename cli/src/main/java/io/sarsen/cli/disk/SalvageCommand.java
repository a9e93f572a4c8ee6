package io.sarsen.cli.disk;

import io.sarsen.cli.client.AdminClient;
import io.sarsen.cli.terminal.Confirmation;
import io.sarsen.manager.api.DiskView;
import io.sarsen.manager.api.SalvageRequest;
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code sarsen disk salvage}. */
@Command(
    name = "salvage",
    description = {
      "Put a stale copy into service, when every better one is lost.",
      "Without --pool, go on with what is left of a block map that is damaged on every copy.",
      "It says first what is lost. A better copy that comes back later is overwritten."
    },
    footer = "  sarsen disk salvage db --pool slow")
final class SalvageCommand extends DiskCommand.OnDisk {
  @Option(names = "--pool", paramLabel = "POOL", description = "A pool of the stale copy.")
  @Nullable String pool;

  @Option(names = "--dry-run", description = "Only say what is lost.")
  boolean dryRun;

  @Mixin Confirmation yes;

  @Override
  void run(String path) throws IOException {
    AdminClient client = server.connect();
    String from = pool == null ? "what is left of its block map" : "its copy on pool " + pool;
    if (!yes.given && !dryRun) {
      DiskView planned =
          client.post(path + "/salvage", new SalvageRequest(pool, true), DiskView.class);
      planned.warnings().forEach(output.err()::println);
      output.confirm("Go on with disk %s from %s?".formatted(name, from));
    }
    DiskView disk =
        client.post(path + "/salvage", new SalvageRequest(pool, dryRun), DiskView.class);
    String outcome = dryRun ? "" : "Disk %s goes on from %s.\n".formatted(name, from);
    output.report(disk, () -> outcome + String.join("\n", disk.warnings()));
  }
}
