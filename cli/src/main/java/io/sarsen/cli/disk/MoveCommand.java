package io.sarsen.cli.disk;

import static java.util.Objects.requireNonNull;

import io.sarsen.cli.client.AdminClient;
import io.sarsen.cli.terminal.CommandException;
import io.sarsen.cli.terminal.ExitStatus;
import io.sarsen.cli.terminal.ProgressBar;
import io.sarsen.domain.units.Units;
import io.sarsen.manager.api.DiskView;
import io.sarsen.manager.api.MoveRequest;
import io.sarsen.manager.api.MoveView;
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code sarsen disk move}. */
@Command(
    name = "move",
    description = {
      "Move a disk to another pool, while it is in use.",
      "That pool must admit it. The copy takes only spare capacity, and goes on after a restart."
    },
    footer = {"  sarsen disk move db --to fast --wait", "  sarsen disk move db --cancel"})
final class MoveCommand extends DiskCommand.OnDisk {

  @Option(names = "--to", paramLabel = "POOL", description = "The pool to move it to.")
  @Nullable String to;

  @Option(
      names = "--from",
      paramLabel = "POOL",
      description = "For a disk on several pools, the one that it is to leave.")
  @Nullable String from;

  @Option(names = "--wait", description = "Show progress, and return when the move has ended.")
  boolean await;

  @Option(names = "--cancel", description = "End a move, and leave the disk where it was.")
  boolean cancel;

  @Override
  void run(String path) throws IOException {
    if (cancel ? to != null || from != null : to == null) {
      throw CommandException.badInput("Give either --to POOL or --cancel.");
    }
    AdminClient client = server.connect();
    DiskView begun =
        to == null
            ? client.delete(path + "/move", DiskView.class)
            : client.post(path + "/move", new MoveRequest(to, from), DiskView.class);
    DiskView disk = await || cancel ? awaitEnd(client, path, begun) : begun;
    output.report(disk, () -> text(disk));
  }

  /**
   * Follows a move to its end, and returns the disk. Throws unless it arrived or was to be
   * cancelled.
   */
  private DiskView awaitEnd(AdminClient client, String path, DiskView begun) throws IOException {
    MoveView move = requireNonNull(begun.move());
    long id = move.id();
    try (ProgressBar bar = new ProgressBar(output.err())) {
      while (move.id() == id && !move.ended()) {
        bar.showAndPause(
            name + " " + describe(move), (double) move.doneBytes() / move.totalBytes());
        move = client.get(path + "/move", MoveView.class);
      }
    }
    DiskView disk = client.get(path, DiskView.class);
    if (!cancel && !disk.pools().contains(to)) {
      throw new CommandException(
          ExitStatus.FAILED, "The move was not made: " + describe(move), disk);
    }
    return disk;
  }

  private static String text(DiskView disk) {
    MoveView move = requireNonNull(disk.move());
    return move.ended()
        ? "Disk %s is on %s.".formatted(disk.name(), String.join(", ", disk.pools()))
        : "Disk %s is moving from %s to %s. 'sarsen disk show %s' says how far it is."
            .formatted(disk.name(), move.from(), move.to(), disk.name());
  }

  /** Describes a move in a few words. */
  static String describe(MoveView move) {
    String way = "from %s to %s, %s".formatted(move.from(), move.to(), move.state());
    if (move.failure() != null) {
      return way + " (" + move.failure() + ")";
    }
    return move.ended()
        ? way
        : "%s, %s of %s"
            .formatted(way, Units.size(move.doneBytes()), Units.size(move.totalBytes()));
  }
}
