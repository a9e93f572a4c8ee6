package io.sarsen.server.simulation;

import static io.sarsen.server.simulation.runtime.World.MS;
import static io.sarsen.server.simulation.runtime.World.SECOND;

import io.netty.channel.EventLoop;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.server.simulation.runtime.SimulatedProcess;
import io.sarsen.server.simulation.runtime.World;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Pool;
import io.sarsen.storage.node.LiveEpochs;
import io.sarsen.storage.node.RemotePool;
import java.util.LinkedHashSet;
import java.util.Set;

/**
 * A gateway's connection to a node, with the behaviour of {@link RemotePool}: requests are held and
 * sent again, and those of an earlier connection never land after a later one's.
 */
final class SimulatedLink implements Pool {
  private static final long HEARTBEAT_NS = 500 * MS;
  private static final long IDLE_NS = 5 * SECOND;
  private static final long HOLD_NS = RemotePool.HOLD_TIMEOUT.toNanos();

  boolean connected;
  boolean fenced;

  private final Cluster cluster;
  private final World world;
  private final SimulatedProcess gateway;
  private final SimulatedNode node;
  private final long epoch;
  private final Runnable onChange;
  private final Set<IoRequest> unanswered = new LinkedHashSet<>();
  private LiveEpochs epochs;
  private SimulatedProcess peer;
  private int connection;
  private boolean lostMessage;
  private boolean closed;
  private long writeLosses;
  private long confirmedAtNs;
  private long lostAtNs;

  SimulatedLink(
      Cluster cluster,
      SimulatedProcess gateway,
      SimulatedNode node,
      long epoch,
      LiveEpochs epochs,
      Runnable onChange) {
    this.cluster = cluster;
    this.gateway = gateway;
    this.node = node;
    this.epoch = epoch;
    this.epochs = epochs;
    this.onChange = onChange;
    world = cluster.world;
    confirmedAtNs = world.nowNs();
    lostAtNs = world.nowNs();
    gateway.schedule(world.delayNs(), this::tick);
  }

  @Override
  public EventLoop loop() {
    return gateway.loop;
  }

  @Override
  public long sizeBytes() {
    return SimulatedDevices.SIZE_BYTES;
  }

  @Override
  public PoolProfile profile() {
    return node.pool.calibration();
  }

  @Override
  public long writeLosses() {
    return cluster.defect == Defect.OVERLOOKS_LOST_WRITES ? 0 : writeLosses;
  }

  /** A failover takes longer than this. */
  @Override
  public long writeLeaseNs() {
    return SECOND / 20;
  }

  @Override
  public boolean isShared() {
    return true;
  }

  @Override
  public long confirmedAtNs(long nowNs) {
    return confirmedAtNs;
  }

  @Override
  public void start(IoRequest request) {
    unanswered.add(request);
    if (closed) {
      failAll();
    } else if (connected) {
      send(request);
    }
  }

  void fence(LiveEpochs update) {
    epochs = epochs.merge(update);
    disconnect(world.nowNs() - confirmedAtNs > SECOND);
  }

  void close() {
    closed = true;
    disconnect(true);
    failAll();
  }

  private void tick() {
    if (closed) {
      return;
    }
    gateway.schedule(HEARTBEAT_NS, this::tick);
    boolean reachable = node.servesPool() && cluster.network.connects(gateway.name, node.name);
    boolean reset =
        cluster.network.carries(node.name, gateway.name)
            && (peer != node.process || (node.process.runs() && isRefused()));
    if (connected && (reset || world.nowNs() - confirmedAtNs > IDLE_NS)) {
      disconnect(true);
    }
    if (!connected && reachable) {
      connect();
    } else if (connected && reachable && !lostMessage) {
      confirmedAtNs = world.nowNs();
    } else if (!connected && world.nowNs() - lostAtNs > HOLD_NS) {
      failAll();
    }
  }

  private void connect() {
    node.fence(epochs);
    onChange.run();
    if (isRefused()) {
      fenced = true;
      close();
      return;
    }
    writeLosses += peer != node.process && peer != null ? 1 : 0;
    if (peer != null) {
      cluster.damage.doubt(node.name);
    }
    connected = true;
    lostMessage = false;
    peer = node.process;
    confirmedAtNs = world.nowNs();
    unanswered.forEach(this::send);
  }

  private void disconnect(boolean mayHaveLost) {
    if (connected) {
      cluster.damage.doubt(node.name);
      connected = false;
      connection++;
      writeLosses += mayHaveLost ? 1 : 0;
      lostAtNs = world.nowNs();
    }
  }

  private boolean isRefused() {
    return node.isFenced(epoch) && cluster.defect != Defect.DOES_NOT_FENCE;
  }

  /** What a gateway has sent may land after its death. */
  private void send(IoRequest request) {
    int sentOn = connection;
    peer.schedule(world.delayNs(), () -> arrive(request, sentOn));
  }

  private void arrive(IoRequest request, int sentOn) {
    if (sentOn != connection || isRefused() || !node.servesPool()) {
      return;
    }
    if (!cluster.network.carries(gateway.name, node.name)) {
      lostMessage = true;
      return;
    }
    IoStatus status = node.carryOut(request);
    if (!cluster.network.carries(node.name, gateway.name)) {
      lostMessage = true;
      return;
    }
    gateway.schedule(
        world.delayNs(),
        () -> {
          if (world.nowNs() - confirmedAtNs > IDLE_NS) {
            disconnect(true);
          }
          if (sentOn == connection) {
            unanswered.remove(request);
            request.complete(status);
          }
        });
  }

  private void failAll() {
    if (!unanswered.isEmpty()) {
      cluster.damage.doubt(node.name);
    }
    unanswered.forEach(request -> gateway.post(() -> request.complete(IoStatus.UNAVAILABLE)));
    unanswered.clear();
  }
}
