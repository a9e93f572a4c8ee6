package io.sarsen.storage.node;

import io.netty.channel.EventLoop;
import io.netty.util.concurrent.Future;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Pool;
import io.sarsen.storage.loop.GuardedTask;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A pool on another node. While the node is out of reach, requests are held, and sent again in
 * their order once it is back. Those that it may have carried out already do no harm by that, since
 * it answers in order and finishes one connection's requests before it starts on the next one's.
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
  private static final int MAX_WAITING = 16_384;

  /** No machine loses power and is back this soon. */
  private static final long MIN_RESTART_NS = 1_500_000_000;

  private final Dialer dialer;
  private final EventLoop loop;
  private final Target target;
  private final long epoch;
  private final long holdNs;
  private final Runnable onChange;
  private final ArrayDeque<PendingRequest> waiting = new ArrayDeque<>();
  private final ArrayDeque<PendingRequest> spareRequests = new ArrayDeque<>();
  private final Future<?> timer;
  private final AtomicLong sizeBytes = new AtomicLong();
  private final AtomicLong writeLosses = new AtomicLong();

  private volatile PoolProfile profile;
  private volatile boolean connected;
  private volatile boolean fenced;
  private volatile long confirmedAtNs = System.nanoTime();

  /** Each heartbeat tells the node. */
  long flushBudgetNs = PoolProfile.NO_BUDGET;

  private LiveEpochs liveEpochs;
  private @Nullable ClientConnection connection;
  private boolean connecting;
  private boolean closed;
  private boolean reportedLost;

  /**
   * Whether this side ended the last connection on purpose, so that the node has lost no writes by
   * that.
   */
  private boolean closedHere;

  private long lostAtNs = System.nanoTime();
  private long attempts;
  private long submitted;

  /**
   * Starts to connect.
   *
   * @param onChange called on the loop when it has connected or been fenced
   */
  public RemotePool(
      Dialer dialer,
      EventLoop loop,
      Target target,
      long epoch,
      LiveEpochs liveEpochs,
      Duration hold,
      Runnable onChange) {
    this.dialer = dialer;
    this.loop = loop;
    this.target = target;
    sizeBytes.set(target.sizeBytes());
    this.epoch = epoch;
    this.liveEpochs = liveEpochs;
    this.onChange = onChange;
    holdNs = hold.toNanos();
    profile = RoundTrip.added(target.calibration(), RoundTrip.MIN_NS);
    timer =
        loop.scheduleWithFixedDelay(
            new GuardedTask("The heartbeat to a node", this::tick),
            0,
            FramedConnection.HEARTBEAT_NS,
            TimeUnit.NANOSECONDS);
  }

  @Override
  public EventLoop loop() {
    return loop;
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
  public boolean isShared() {
    return true;
  }

  @Override
  public long confirmedAtNs(long nowNs) {
    return confirmedAtNs;
  }

  /** Returns whether the node answers, and so has applied the latest fencing. */
  public boolean isConnected() {
    return connected;
  }

  /** Returns whether the node has reported this epoch as fenced. Every request then fails. */
  public boolean isFenced() {
    return fenced;
  }

  @Override
  public void promote(IoRequest request, long nowNs) {
    if (connection != null) {
      connection.promote(request, nowNs);
    }
  }

  @Override
  public void setFlushBudget(long budgetNs) {
    flushBudgetNs = budgetNs;
  }

  @Override
  public void start(IoRequest request) {
    if (closed || waiting.size() >= MAX_WAITING) {
      request.complete(IoStatus.UNAVAILABLE);
      return;
    }
    PendingRequest pending = spareRequests.isEmpty() ? new PendingRequest() : spareRequests.pop();
    pending.request = request;
    pending.number = submitted++;
    waiting.add(pending);
    sendWaiting(request.sentNs);
  }

  /**
   * Reconnects with a newer list of live epochs. No later request is carried out before the node
   * has fenced the epochs that are no longer live. Call it off the loop.
   */
  public void fence(LiveEpochs update) {
    loop.submit(
            () -> {
              liveEpochs = liveEpochs.merge(update);
              disconnect();
            })
        .syncUninterruptibly();
  }

  /** Answers what it holds, and all that follows, with UNAVAILABLE. Call it off the loop. */
  @Override
  public void close() {
    loop.submit(this::shutDown).syncUninterruptibly();
  }

  void answered(PendingRequest pending, IoStatus status, long nowNs) {
    IoRequest request = pending.request();
    pending.request = null;
    spareRequests.push(pending);
    sendWaiting(nowNs);
    request.complete(status);
  }

  /** Notes that the node has answered a heartbeat that was sent at this time. */
  void confirm(long sentNs) {
    confirmedAtNs = sentNs;
  }

  void reprofile(PoolProfile latest) {
    if (!latest.equals(profile)) {
      profile = latest;
    }
  }

  /** Requeues the requests of a connection that has ended, and reconnects. */
  void lost(List<PendingRequest> unanswered, String why) {
    if (!closedHere) {
      writeLosses.incrementAndGet();
      report(why);
    }
    connection = null;
    connected = false;
    lostAtNs = System.nanoTime();
    unanswered.reversed().forEach(waiting::push);

    connect();
  }

  private void sendWaiting(long nowNs) {
    while (connection != null && !waiting.isEmpty() && connection.hasRoomFor(waiting.getFirst())) {
      connection.send(waiting.remove(), nowNs);
    }
  }

  private void tick() {
    long nowNs = System.nanoTime();
    if (connection != null) {
      connection.heartbeat(nowNs);
      return;
    }
    if (nowNs - lostAtNs > holdNs) {
      failSubmittedBefore(nowNs, nowNs);
    }
    connect();
  }

  private void failSubmittedBefore(long timeNs, long nowNs) {
    List<PendingRequest> late = new ArrayList<>();
    while (!waiting.isEmpty() && waiting.getFirst().request().sentNs - timeNs <= 0) {
      late.add(waiting.remove());
    }
    late.forEach(pending -> answered(pending, IoStatus.UNAVAILABLE, nowNs));
  }

  private void connect() {
    Optional<InetSocketAddress> address = target.address().get();
    if (connecting || closed || address.isEmpty() || loop.isShuttingDown()) {
      return;
    }
    connecting = true;
    dialer.connect(
        loop,
        address.get(),
        this::sendHello,
        why -> {
          connecting = false;
          report(why);
        });
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A failed write ends the handshake.
  private void sendHello(ConnectionSetup setup) {
    LiveEpochs sent = liveEpochs;
    setup.send(new Hello(target.id(), epoch, ++attempts, sent).encode());
    setup.expect(
        1,
        answer -> {
          switch (Hello.Answer.values()[answer.get()]) {
            case ACCEPTED -> begin(setup, sent);
            case RETRY_LATER -> setup.fail("its node does not have it open");
            case FENCED -> {
              fenced = true;
              shutDown();
              setup.fail("this gateway has been fenced");
              onChange.run();
            }
          }
        });
  }

  private void begin(ConnectionSetup setup, LiveEpochs sent) {
    if (closed || !sent.equals(liveEpochs)) {
      setup.fail("the live epochs have changed");
      return;
    }
    if (reportedLost) {
      LOG.info("Pool {} is reachable again", target.name());
    }
    reportedLost = false;
    connecting = false;
    long nowNs = System.nanoTime();
    if (closedHere && nowNs - confirmedAtNs > MIN_RESTART_NS) {
      writeLosses.incrementAndGet();
    }
    closedHere = false;
    failSubmittedBefore(nowNs - holdNs - FramedConnection.IDLE_TIMEOUT_NS, nowNs);
    ClientConnection opened = new ClientConnection(setup.channel(), this);
    connection = opened;
    connected = true;
    setup.handOver(opened);
    opened.heartbeat(nowNs);
    sendWaiting(nowNs);
    onChange.run();
  }

  private void disconnect() {
    if (connection != null) {
      closedHere = true;
      connection.end("this side closed it");
    }
  }

  private void shutDown() {
    closed = true;
    timer.cancel(false);
    disconnect();
    long nowNs = System.nanoTime();
    failSubmittedBefore(nowNs, nowNs);
  }

  private void report(String why) {
    if (!reportedLost && !closed) {
      reportedLost = true;
      LOG.warn("Pool {} is unreachable, and its requests are held: {}", target.name(), why);
    }
  }
}
