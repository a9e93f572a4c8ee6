package io.sarsen.storage.node;

import io.netty.channel.EventLoop;
import io.sarsen.scheduler.LoopTime;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.Pool;
import io.sarsen.storage.calibration.NetworkCost;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A pool on another node. Each event loop that uses it has a {@link RemoteChannel}. That of the
 * first loop speaks for all in whether the node is there, and the others connect only after it.
 */
public final class RemotePool implements Pool, AutoCloseable {

  /**
   * How long requests are held before they are answered UNAVAILABLE. With the idle timeout that
   * comes first, it is below the 30 s after which initiators abort. It is well above the node's
   * idle timeout, so a write that was given up can no longer land.
   */
  public static final Duration HOLD_TIMEOUT = Duration.ofSeconds(20);

  /** Opens authenticated connections to nodes. */
  public interface Dialer {
    /** Calls one of the two on the loop. */
    void connect(
        EventLoop loop,
        InetSocketAddress address,
        Consumer<ConnectionSetup> onConnected,
        Consumer<String> onFailure);
  }

  /**
   * Which pool it is, and how to find it.
   *
   * @param address asked on the loop before each attempt; empty while it is not known
   * @param calibration stands in until the node has sent its profile
   */
  public record Target(
      String name,
      UUID id,
      long sizeBytes,
      PoolProfile calibration,
      Supplier<Optional<InetSocketAddress>> address) {}

  private static final Logger LOG = LoggerFactory.getLogger(RemotePool.class);

  /** The first version of the protocol in which each loop may connect. */
  private static final int MANY_LOOPS_VERSION = 3;

  private static final int LEASE_VERSION = 3;

  /** No machine loses power and is back this soon. */
  private static final long MIN_RESTART_NS = 1_500_000_000;

  final Dialer dialer;
  final Target target;
  final long epoch;
  final long holdNs;
  final Runnable onChange;

  private final List<EventLoop> loops;
  private final Map<EventLoop, RemoteChannel> others = new ConcurrentHashMap<>();
  private final RemoteChannel home;
  private final LoopTime loopTime;
  private final AtomicLong sizeBytes = new AtomicLong();
  private final AtomicLong writeLosses = new AtomicLong();
  private volatile PoolProfile profile;
  private volatile LiveEpochs liveEpochs;
  private volatile boolean fenced;
  private volatile int nodeVersion;
  private volatile long confirmedAtNs = System.nanoTime();
  private boolean closed;

  /** It belongs to the first loop. */
  private boolean reportedLost;

  /**
   * Starts to connect.
   *
   * @param onChange called on a loop when it has connected or been fenced
   */
  public RemotePool(
      Dialer dialer,
      List<EventLoop> loops,
      Target target,
      long epoch,
      LiveEpochs liveEpochs,
      Duration hold,
      Runnable onChange) {
    this.dialer = dialer;
    this.loops = loops;
    this.target = target;
    sizeBytes.set(target.sizeBytes());
    this.epoch = epoch;
    this.liveEpochs = liveEpochs;
    this.onChange = onChange;
    holdNs = hold.toNanos();
    loopTime = NetworkCost.ofThisHost().loopTime(loops.size()).forRemotePools();
    profile = RoundTrip.added(target.calibration(), RoundTrip.MIN_NS);
    home = new RemoteChannel(this, 0);
    home.open();
  }

  @Override
  public EventLoop loop() {
    return home.loop();
  }

  @Override
  public List<EventLoop> loops() {
    return loops;
  }

  /** Has a loop connect when it first asks, and gives it the first loop's way while it has not. */
  @Override
  public Pool on(EventLoop other) {
    RemoteChannel channel = others.get(other);
    if (channel == null && takesFurtherLoops() && loops.indexOf(other) > 0) {
      open(other);
    }
    return channel != null && channel.isUsable() ? channel : this;
  }

  private synchronized void open(EventLoop other) {
    if (!closed) {
      others.computeIfAbsent(other, _ -> new RemoteChannel(this, loops.indexOf(other)).open());
    }
  }

  @Override
  public LoopTime loopTime() {
    return loopTime;
  }

  @Override
  public long sizeBytes() {
    return sizeBytes.get();
  }

  /** Notes that the pool has at least this size now. */
  public void noteSize(long bytes) {
    sizeBytes.accumulateAndGet(bytes, Math::max);
  }

  @Override
  public PoolProfile profile() {
    return profile;
  }

  @Override
  public long writeLosses() {
    return writeLosses.get();
  }

  @Override
  public long writeLeaseNs() {
    return nodeVersion >= LEASE_VERSION ? FramedConnection.WRITE_LEASE_NS : 0;
  }

  @Override
  public boolean isShared() {
    return true;
  }

  @Override
  public long confirmedAtNs(long nowNs) {
    return confirmedAtNs;
  }

  /** Returns whether the node answers, and so has applied the latest fencing. */
  public boolean isConnected() {
    return homeAttempt() != 0;
  }

  /** Returns whether the node has reported this epoch as fenced. Every request then fails. */
  public boolean isFenced() {
    return fenced;
  }

  @Override
  public void promote(IoRequest request, long nowNs) {
    home.promote(request, nowNs);
  }

  @Override
  public void setFlushBudget(long budgetNs) {
    home.setFlushBudget(budgetNs);
  }

  @Override
  public void start(IoRequest request) {
    home.start(request);
  }

  /**
   * Reconnects with a newer list of live epochs. No later request is carried out before the node
   * has fenced the epochs that are no longer live. Call it off the loops.
   */
  public void fence(LiveEpochs update) {
    synchronized (this) {
      liveEpochs = liveEpochs.merge(update);
    }
    onEachChannel(RemoteChannel::disconnect);
  }

  /** Answers what it holds, and all that follows, with UNAVAILABLE. Call it off the loops. */
  @Override
  public void close() {
    synchronized (this) {
      closed = true;
    }
    onEachChannel(RemoteChannel::shutDown);
  }

  private void onEachChannel(Consumer<RemoteChannel> step) {
    Stream.concat(Stream.of(home), others.values().stream())
        .forEach(
            channel -> channel.loop().submit(() -> step.accept(channel)).syncUninterruptibly());
  }

  boolean takesFurtherLoops() {
    return nodeVersion >= MANY_LOOPS_VERSION && isConnected();
  }

  void reconnect() {
    home.loop().execute(home::disconnect);
  }

  LiveEpochs liveEpochs() {
    return liveEpochs;
  }

  long homeAttempt() {
    return home.connectedBy();
  }

  /** Notes that the node has refused this epoch. Every loop then gives its requests up. */
  void setFenced() {
    fenced = true;
    home.loop().execute(home::shutDown);
    others.forEach((loop, channel) -> loop.execute(channel::shutDown));
  }

  /** Notes an answer to a heartbeat. Only the first loop calls this and the methods below. */
  void confirm(long sentNs, int version) {
    confirmedAtNs = sentNs;
    nodeVersion = version;
  }

  void reprofile(PoolProfile latest) {
    if (!latest.equals(profile)) {
      profile = latest;
    }
  }

  void lost(boolean closedHere, String why) {
    if (!closedHere) {
      writeLosses.incrementAndGet();
      report(why);
    }
    haveOthersFollow();
  }

  /** Notes that the node has accepted a connection, before any request is sent on it. */
  void reached(boolean closedHere, long nowNs) {
    if (reportedLost) {
      LOG.info("Pool {} is reachable again", target.name());
    }
    reportedLost = false;
    if (closedHere && nowNs - confirmedAtNs > MIN_RESTART_NS) {
      writeLosses.incrementAndGet();
    }
  }

  void connected() {
    haveOthersFollow();
    onChange.run();
  }

  private void haveOthersFollow() {
    others.forEach((loop, channel) -> loop.execute(channel::followHome));
  }

  void report(String why) {
    if (!reportedLost) {
      reportedLost = true;
      LOG.warn("Pool {} is unreachable, and its requests are held: {}", target.name(), why);
    }
  }
}
