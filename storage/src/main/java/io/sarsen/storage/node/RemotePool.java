package io.sarsen.storage.node;

import io.netty.channel.EventLoop;
import io.netty.util.concurrent.Future;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Pool;
import io.sarsen.storage.PoolRequest;
import io.sarsen.storage.peer.Dialogue;
import io.sarsen.storage.peer.Peers;
import io.sarsen.storage.peer.Service;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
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
   * How long requests are held before they are answered UNAVAILABLE. With the silence that comes
   * first, it is below the 30 s after which initiators abort. It is well above the silence that the
   * node allows, so a write that was given up can no longer land.
   */
  public static final Duration HOLD = Duration.ofSeconds(20);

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
  private static final int MOST_WAITING = 16_384;

  private final Peers peers;
  private final EventLoop loop;
  private final Target target;
  private final long epoch;
  private final long holdNs;
  private final Runnable onChange;
  private final ArrayDeque<Errand> waiting = new ArrayDeque<>();
  private final ArrayDeque<Errand> spareErrands = new ArrayDeque<>();
  private final Future<?> ticking;
  private final AtomicLong lapses = new AtomicLong();

  private volatile PoolProfile profile;
  private volatile boolean connected;
  private volatile boolean fenced;
  private Roll roll;
  private @Nullable Outlet outlet;
  private boolean connecting;
  private boolean closed;
  private boolean reportedLost;
  private long lostAtNs = System.nanoTime();
  private long attempts;
  private long submitted;

  /**
   * Starts to connect.
   *
   * @param onChange called on the loop when it has connected or been fenced
   */
  public RemotePool(
      Peers peers,
      EventLoop loop,
      Target target,
      long epoch,
      Roll roll,
      Duration hold,
      Runnable onChange) {
    this.peers = peers;
    this.loop = loop;
    this.target = target;
    this.epoch = epoch;
    this.roll = roll;
    this.onChange = onChange;
    holdNs = hold.toNanos();
    profile = Trip.added(target.calibration(), Trip.LEAST_NS);
    ticking = loop.scheduleWithFixedDelay(this::tick, 0, Frames.BEAT_NS, TimeUnit.NANOSECONDS);
  }

  @Override
  public EventLoop loop() {
    return loop;
  }

  @Override
  public long sizeBytes() {
    return target.sizeBytes();
  }

  @Override
  public PoolProfile profile() {
    return profile;
  }

  @Override
  public long lapses() {
    return lapses.get();
  }

  /** Whether the node answers, and so has shut out whoever the latest roll has struck off. */
  public boolean isConnected() {
    return connected;
  }

  /** Whether the node has said that this epoch is over. Every request then fails. */
  public boolean isFenced() {
    return fenced;
  }

  @Override
  public void submit(PoolRequest request, long nowNs) {
    if (closed || waiting.size() >= MOST_WAITING) {
      request.complete(IoStatus.UNAVAILABLE);
      return;
    }
    Errand errand = spareErrands.isEmpty() ? new Errand() : spareErrands.pop();
    errand.request = request;
    errand.number = submitted++;
    errand.sinceNs = nowNs;
    waiting.add(errand);
    sendWaiting(nowNs);
  }

  /**
   * No later request is carried out before the node has shut out whoever this roll has struck off.
   * Call it off the loop.
   */
  public void fence(Roll news) {
    loop.submit(
            () -> {
              roll = roll.merge(news);
              if (outlet != null) {
                outlet.end("");
              }
            })
        .syncUninterruptibly();
  }

  /** Answers what it holds, and all that follows, with UNAVAILABLE. Call it off the loop. */
  @Override
  public void close() {
    loop.submit(this::giveUp).syncUninterruptibly();
  }

  void answered(Errand errand, IoStatus status, long nowNs) {
    PoolRequest request = errand.request();
    errand.request = null;
    spareErrands.push(errand);
    sendWaiting(nowNs);
    request.complete(status);
  }

  void reprofile(PoolProfile latest) {
    if (!latest.equals(profile)) {
      profile = latest;
    }
  }

  /** An empty reason is for an end that this side chose. */
  void lost(List<Errand> unanswered, String why) {
    lapses.incrementAndGet();
    outlet = null;
    connected = false;
    lostAtNs = System.nanoTime();
    unanswered.reversed().forEach(waiting::push);
    if (!why.isEmpty()) {
      report(why);
    }
    connect();
  }

  private void sendWaiting(long nowNs) {
    while (outlet != null && !waiting.isEmpty() && outlet.hasRoomFor(waiting.getFirst())) {
      outlet.send(waiting.remove(), nowNs);
    }
  }

  private void tick() {
    long nowNs = System.nanoTime();
    if (outlet != null) {
      outlet.beat(nowNs);
      return;
    }
    if (nowNs - lostAtNs > holdNs) {
      failSubmittedBefore(nowNs, nowNs);
    }
    connect();
  }

  private void failSubmittedBefore(long timeNs, long nowNs) {
    List<Errand> late = new ArrayList<>();
    while (!waiting.isEmpty() && waiting.getFirst().sinceNs - timeNs <= 0) {
      late.add(waiting.remove());
    }
    late.forEach(errand -> answered(errand, IoStatus.UNAVAILABLE, nowNs));
  }

  private void connect() {
    Optional<InetSocketAddress> address = target.address().get();
    if (connecting || closed || address.isEmpty() || loop.isShuttingDown()) {
      return;
    }
    connecting = true;
    peers.connect(
        loop,
        address.get(),
        Service.POOL,
        this::greet,
        why -> {
          connecting = false;
          report(why);
        });
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A failed write ends the dialogue.
  private void greet(Dialogue dialogue) {
    Roll told = roll;
    dialogue.send(new Hello(target.id(), epoch, ++attempts, told).encode());
    dialogue.expect(
        1,
        answer -> {
          switch (Hello.Answer.values()[answer.get()]) {
            case WELCOME -> begin(dialogue, told);
            case LATER -> dialogue.fail("its node does not have it open");
            case FENCED -> {
              fenced = true;
              giveUp();
              dialogue.fail("this gateway has been fenced");
              onChange.run();
            }
          }
        });
  }

  private void begin(Dialogue dialogue, Roll told) {
    if (closed || !told.equals(roll)) {
      dialogue.fail("the roll has changed");
      return;
    }
    if (reportedLost) {
      LOG.info("Pool {} is in reach again", target.name());
    }
    reportedLost = false;
    connecting = false;
    long nowNs = System.nanoTime();
    failSubmittedBefore(nowNs - holdNs - Frames.SILENCE_NS, nowNs);
    Outlet opened = new Outlet(dialogue.channel(), this);
    outlet = opened;
    connected = true;
    dialogue.handOver(opened);
    opened.beat(nowNs);
    sendWaiting(nowNs);
    onChange.run();
  }

  private void giveUp() {
    closed = true;
    ticking.cancel(false);
    if (outlet != null) {
      outlet.end("");
    }
    long nowNs = System.nanoTime();
    failSubmittedBefore(nowNs, nowNs);
  }

  private void report(String why) {
    if (!reportedLost && !closed) {
      reportedLost = true;
      LOG.warn("Pool {} is out of reach, and its requests are held: {}", target.name(), why);
    }
  }
}
