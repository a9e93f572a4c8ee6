package io.sarsen.cli.moving;

import io.sarsen.cli.client.AdminClient;
import io.sarsen.cli.client.ServerOption;
import io.sarsen.cli.terminal.CommandException;
import io.sarsen.manager.api.DiskView;
import io.sarsen.manager.api.MoveRequest;
import io.sarsen.manager.api.MoveView;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import picocli.CommandLine;

/** The stages of a move, and the way to catch a running server at one. */
enum Stage {
  /** With part of the disk copied. */
  COPYING,
  SWITCHING,
  /** After the commit. */
  RELEASING,
  /** Releasing the destination. */
  CANCELLED;

  /** Moves the disk between two pools until a move is seen at this stage, and returns that. */
  MoveView reach(Path managerData, String disk, List<String> pools) throws IOException {
    AdminClient client =
        CommandLine.populateCommand(new ServerOption(), "--data", managerData.toString()).connect();
    String path = AdminClient.path("disk", disk);
    while (true) {
      String other =
          pools.get(1 - pools.indexOf(client.get(path, DiskView.class).pools().getFirst()));
      MoveView move =
          client.post(path + "/move", new MoveRequest(other, null), DiskView.class).move();
      for (; !move.ended(); move = client.get(path + "/move", MoveView.class)) {
        if (isAt(move) && (this != CANCELLED || cancel(client, path))) {
          return move;
        }
        LockSupport.parkNanos(5_000_000);
      }
    }
  }

  private static boolean cancel(AdminClient client, String path) throws IOException {
    try {
      return client.delete(path + "/move", DiskView.class).move() != null;
    } catch (CommandException committedMeanwhile) {
      return false;
    }
  }

  private boolean isAt(MoveView move) {
    return switch (this) {
      case COPYING, CANCELLED ->
          move.state().equals("copying")
              && move.doneBytes() > 0
              && move.doneBytes() <= move.totalBytes() * 3 / 4;
      case SWITCHING -> move.state().equals("switching");
      case RELEASING -> move.state().equals("releasing") && move.failure() == null;
    };
  }
}
