package io.sarsen.server.simulation;

import io.sarsen.storage.IoStatus;
import io.sarsen.storage.node.LiveEpochs;
import io.sarsen.volume.mirror.ColumnRequest;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Consumer;

/**
 * A gateway's connection to a node, with the behaviour of {@link
 * io.sarsen.storage.node.RemotePool}: requests are held and sent again, and those of an earlier
 * connection never land after a later one's.
 */
final class SimulatedLink {
  private static final long IDLE_NS = 5 * World.SECOND;
  private static final long HOLD_NS = 20 * World.SECOND;

  private record Pending(ColumnRequest request, long offset, Consumer<IoStatus> onAnswer) {}

  boolean connected;
  boolean fenced;
  long writeLosses;
  long confirmedAtNs;
  private final World world;
  private final World.Process gateway;
  private final SimulatedNode node;
  private final long epoch;
  private final Map<Pending, Long> sinceNs = new LinkedHashMap<>();
  private LiveEpochs epochs;
  private int connection;
  private int nodeStarts;
  private boolean lostMessage;
  private boolean closed;
  private long lostAtNs;

  SimulatedLink(
      World world, World.Process gateway, SimulatedNode node, long epoch, LiveEpochs epochs) {
    this.world = world;
    this.gateway = gateway;
    this.node = node;
    this.epoch = epoch;
    this.epochs = epochs;
    confirmedAtNs = world.nowNs;
    lostAtNs = world.nowNs;
    gateway.schedule(world.delayNs(), this::tick);
  }

  void fence(LiveEpochs update) {
    epochs = epochs.merge(update);
    disconnect(world.nowNs - confirmedAtNs > World.SECOND);
  }

  void close() {
    closed = true;
    disconnect(true);
    failAll();
  }

  boolean isIdle() {
    return sinceNs.isEmpty();
  }

  boolean isStuck() {
    return sinceNs.values().stream().anyMatch(since -> world.nowNs - since > 6 * World.SECOND);
  }

  void submit(ColumnRequest request, long offset, Consumer<IoStatus> onAnswer) {
    Pending pending = new Pending(request, offset, onAnswer);
    request.data.retain();
    sinceNs.put(pending, world.nowNs);
    if (closed) {
      failAll();
    } else if (connected) {
      send(pending);
    }
  }

  private void tick() {
    if (closed) {
      return;
    }
    gateway.schedule(250 * World.MS, this::tick);
    boolean reachable = node.answers() && world.connects(gateway.name, node.name);
    boolean reset =
        world.carries(node.name, gateway.name)
            && (nodeStarts != node.starts || (node.answers() && isRefused()));
    if (connected && (reset || world.nowNs - confirmedAtNs > IDLE_NS)) {
      disconnect(true);
    }
    if (!connected && reachable) {
      connect();
    } else if (connected && reachable && !lostMessage) {
      confirmedAtNs = world.nowNs;
    } else if (!connected && world.nowNs - lostAtNs > HOLD_NS) {
      failAll();
    }
  }

  private void connect() {
    node.epochs = node.epochs.merge(epochs);
    if (isRefused()) {
      fenced = true;
      close();
      return;
    }
    writeLosses += nodeStarts != node.starts && connection > 0 ? 1 : 0;
    connected = true;
    lostMessage = false;
    nodeStarts = node.starts;
    confirmedAtNs = world.nowNs;
    sinceNs.keySet().forEach(this::send);
  }

  private void disconnect(boolean mayHaveLost) {
    if (connected) {
      connected = false;
      connection++;
      writeLosses += mayHaveLost ? 1 : 0;
      lostAtNs = world.nowNs;
    }
  }

  private boolean isRefused() {
    return node.epochs.isFenced(epoch) && !world.defects.contains(World.Defect.DOES_NOT_FENCE);
  }

  private void send(Pending pending) {
    int sentOn = connection;
    world.after(world.delayNs(), () -> arrive(pending, sentOn));
  }

  /** What a gateway has sent may land after its death. */
  private void arrive(Pending pending, int sentOn) {
    if (sentOn != connection || nodeStarts != node.starts || isRefused()) {
      return;
    }
    if (!node.answers()) {
      world.after(node.pausedUntilNs - world.nowNs, () -> arrive(pending, sentOn));
      return;
    }
    if (!world.carries(gateway.name, node.name)) {
      lostMessage = true;
      return;
    }
    IoStatus status = node.carryOut(pending.request(), pending.offset());
    if (!world.carries(node.name, gateway.name)) {
      lostMessage = true;
      return;
    }
    gateway.schedule(
        world.delayNs(),
        () -> {
          if (world.nowNs - confirmedAtNs > IDLE_NS) {
            disconnect(true);
          }
          if (sentOn == connection) {
            sinceNs.remove(pending);
            answer(pending, status);
          }
        });
  }

  private void failAll() {
    sinceNs
        .keySet()
        .forEach(pending -> gateway.schedule(0, () -> answer(pending, IoStatus.UNAVAILABLE)));
    sinceNs.clear();
  }

  private static void answer(Pending pending, IoStatus status) {
    pending.request().data.release();
    pending.onAnswer().accept(status);
  }
}
