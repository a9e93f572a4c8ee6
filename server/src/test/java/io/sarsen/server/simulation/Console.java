package io.sarsen.server.simulation;

import static io.sarsen.server.simulation.runtime.World.SECOND;

import io.sarsen.catalog.control.ManagerException;
import io.sarsen.manager.Manager;
import io.sarsen.server.simulation.runtime.SimulatedProcess;
import io.sarsen.server.simulation.runtime.World;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** Gives commands to the leading manager, each on a thread of its own, and sees how they end. */
final class Console {
  /** How a command has ended. */
  enum Outcome {
    DONE,
    /** It was refused, or its manager died. It may have taken effect all the same. */
    IN_DOUBT
  }

  private record Running(String line, SimulatedProcess manager, Consumer<Outcome> onEnd) {}

  private final Cluster cluster;
  private final List<Running> running = new ArrayList<>();

  Console(Cluster cluster) {
    this.cluster = cluster;
    cluster.world.every(SECOND, this::endOrphans);
  }

  List<String> unanswered() {
    return running.stream().map(Running::line).toList();
  }

  void give(String line, Consumer<Manager> command) {
    give(line, command, _ -> {});
  }

  /** The line is for the story. Its first word names the command. */
  void give(String line, Consumer<Manager> command, Consumer<Outcome> onEnd) {
    World world = cluster.world;
    SimulatedManager manager = cluster.manager;
    if (!manager.leads()) {
      onEnd.accept(Outcome.IN_DOUBT);
      return;
    }
    Running own = new Running(line, manager.process, onEnd);
    running.add(own);
    world.tell(() -> "admin: " + line);
    manager.process.spawn(
        () -> {
          try {
            command.accept(manager.product);
          } catch (ManagerException | UncheckedIOException e) {
            world.tell(() -> "admin: " + line + " fails: " + e.getMessage());
            end(own, Outcome.IN_DOUBT);
            return;
          }
          world.tell(() -> "admin: " + line + " is done");
          world.reached.add(line.split(" ")[0]);
          end(own, Outcome.DONE);
        });
  }

  private void endOrphans() {
    List.copyOf(running).stream()
        .filter(each -> !each.manager().isAlive())
        .forEach(each -> end(each, Outcome.IN_DOUBT));
  }

  private void end(Running command, Outcome outcome) {
    running.removeIf(each -> each == command);
    command.onEnd().accept(outcome);
  }
}
