package io.sarsen.cli.disk;

import io.sarsen.catalog.control.UnfenceRequest;
import io.sarsen.cli.client.AdminClient;
import io.sarsen.cli.terminal.Confirmation;
import io.sarsen.manager.api.DiskView;
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code sarsen disk unfence}. */
@Command(
    name = "unfence",
    description = {
      "Let hosts write again that were fenced, as after a restore or a loss of power.",
      "A host that has had the disk mounted ever since would corrupt it."
    },
    footer = "  sarsen disk unfence db --initiator iqn.2004-10.com.example:host1")
final class UnfenceCommand extends DiskCommand.OnDisk {

  @Option(names = "--initiator", paramLabel = "IQN", description = "Only this host (default: all).")
  @Nullable String initiator;

  @Option(names = "--force", description = "Also if it is logged in, as after its own restart.")
  boolean force;

  @Mixin Confirmation yes;

  @Override
  void run(String path) throws IOException {
    AdminClient client = server.connect();
    if (!yes.given) {
      client.get(path, DiskView.class).warnings().forEach(output.err()::println);
      output.confirm(
          "Has %s unmounted disk %s, or restarted, since it was fenced?"
              .formatted(initiator == null ? "each fenced host" : initiator, name));
    }
    show(client.post(path + "/unfence", new UnfenceRequest(initiator, force), DiskView.class));
  }
}
