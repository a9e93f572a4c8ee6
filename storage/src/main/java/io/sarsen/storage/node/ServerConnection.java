package io.sarsen.storage.node;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.util.concurrent.Future;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.Priority;
import io.sarsen.scheduler.Priority.ServiceClass;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Pool;
import io.sarsen.storage.calibration.Profiles;
import io.sarsen.storage.loop.GuardedTask;
import java.util.ArrayDeque;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A node's end of one gateway's connection to one pool. It lives on one of the pool's loops. */
final class ServerConnection extends FramedConnection {

  private static final Logger LOG = LoggerFactory.getLogger(ServerConnection.class);
  private static final Op[] OPS = Op.values();

  /** Version 1 has a class of its own for percentile 100. */
  private static final int MAX_CLASS = 2;

  private static final long BUSY_NS = 1_000_000_000;

  /** Keeps a deadline's sum from overflowing. */
  private static final long MAX_REMAINING_NS = 3_600_000_000_000L;

  final Hello hello;

  /**
   * Completes once the connection has ended, the pool has none of its requests, and its lease is
   * over.
   */
  final CompletableFuture<@Nullable Void> drained = new CompletableFuture<>();

  private final ServedPool served;
  private final Pool pool;
  private final ArrayDeque<Request> spareRequests = new ArrayDeque<>();
  private final @Nullable Request[] byTag = new Request[MAX_REQUESTS];

  /** For the next request. A gateway of version 0 leaves it as it is. */
  private final Priority next = new Priority();

  long flushBudgetNs = PoolProfile.NO_BUDGET;

  /** Whether {@link #next} has a turn. Without one, a turn begins at its deadline. */
  private boolean nextHasTurn;

  private @Nullable Request receiving;
  private @Nullable Future<?> idleCheck;
  private int outstanding;
  private long bytes;
  private boolean hadRequest;
  private long leasedUntilNs = System.nanoTime();

  /** When a heartbeat last found requests. */
  private volatile long busyAtNs = System.nanoTime() - BUSY_NS;

  /** 0 until the first heartbeat. */
  private volatile int gatewayLoops;

  private volatile long rttNs = RoundTrip.MIN_NS;

  ServerConnection(Channel channel, Hello hello, ServedPool served) {
    super(channel);
    this.hello = hello;
    this.served = served;
    pool = served.pool.on(served.loopFor(hello));
  }

  @Override
  public void handlerAdded(ChannelHandlerContext context) {
    idleCheck =
        channel
            .eventLoop()
            .scheduleWithFixedDelay(
                new GuardedTask(
                    "The check for a silent gateway", () -> endIfIdle(System.nanoTime())),
                1,
                1,
                TimeUnit.SECONDS);
  }

  /** Ends the connection. Any thread may call it. */
  void evict(String why) {
    pool.loop().execute(() -> end(why));
  }

  boolean isBusy(long nowNs) {
    return nowNs - busyAtNs < BUSY_NS;
  }

  int gatewayLoops() {
    return gatewayLoops;
  }

  long rttNs() {
    return rttNs;
  }

  @Override
  void onHeader(Header header, long nowNs) {
    if (header.kind == HEARTBEAT) {
      rttNs = Math.clamp(header.length, RoundTrip.MIN_NS, IDLE_TIMEOUT_NS);
      flushBudgetNs = header.remainingNs > 0 ? header.remainingNs : PoolProfile.NO_BUDGET;
      served.applyFlushBudget(pool.loop());
      gatewayLoops = Math.max(1, header.tag);
      busyAtNs = hadRequest || outstanding > 0 ? nowNs : busyAtNs;
      hadRequest = false;
      int version = Math.min(header.status, VERSION);
      PoolProfile profile = served.profileFor(rttNs, nowNs);
      send(HEARTBEAT, false, version, 0, header.offset, 0, 0);
      sendBody(
          RoundTrip.encode(version == 0 ? Profiles.linear(profile) : profile),
          0,
          RoundTrip.PROFILE_BYTES[version]);
      return;
    }
    if (header.tag < 0 || header.tag >= MAX_REQUESTS) {
      throw new IllegalArgumentException("there is no tag " + header.tag);
    }
    if (header.kind == PRIORITY || header.kind == TURN) {
      onPriority(header, nowNs);
      return;
    }
    if (header.kind >= OPS.length || outstanding == MAX_REQUESTS) {
      throw new IllegalArgumentException("a request is of no known kind, or one too many");
    }
    Op op = OPS[header.kind];
    long dataBytes = op == Op.READ || op == Op.WRITE ? header.length : 0;
    if (dataBytes < 0 || dataBytes > Math.min(Pool.MAX_TRANSFER_BYTES, MAX_BYTES - bytes)) {
      throw new IllegalArgumentException(
          "a request of " + header.length + " bytes is beyond the limits");
    }
    Request request = spareRequests.isEmpty() ? new Request() : spareRequests.pop();
    request.tag = header.tag;
    request.op = op;
    request.fua = header.flag;
    request.offset = header.offset;
    request.length = header.length;
    request.copyPriority(next);
    request.deadlineNs = deadlineNs(header.remainingNs, nowNs);
    if (!nextHasTurn) {
      request.turnStartNs = request.deadlineNs;
      request.turnEndNs = request.deadlineNs;
    }
    byTag[header.tag] = request;
    request.data = dataBytes == 0 ? Unpooled.EMPTY_BUFFER : IoBuffers.allocate((int) dataBytes);
    outstanding++;
    bytes += dataBytes;
    hadRequest = true;
    if (request.fua) {
      leasedUntilNs = nowNs + 2 * WRITE_LEASE_NS;
    }
    if (op == Op.WRITE && dataBytes > 0) {
      receiving = request;
      expectBody(request.data, 0, (int) dataBytes);
    } else {
      request.sentNs = nowNs;
      pool.submit(request);
    }
  }

  private void onPriority(Header header, long nowNs) {
    boolean turn = header.kind == TURN;
    if (!turn && header.status > MAX_CLASS) {
      throw new IllegalArgumentException("a request is of no known class");
    }
    // A promotion may cross the answer on its way. The tag is not used again before that arrives.
    Request promoted = header.flag ? byTag[header.tag] : null;
    if (header.flag && promoted == null) {
      return;
    }
    Priority priority = promoted == null ? next : promoted;
    priority.serviceClass =
        turn || header.status > 0 ? ServiceClass.GUARANTEED : ServiceClass.SPARE;
    priority.disk = header.offset;

    priority.latencyNs = Integer.toUnsignedLong((int) header.length) * 1000;
    priority.deadlineNs = deadlineNs((header.remainingNs >> Integer.SIZE) * 1000, nowNs);
    priority.claim = turn ? Float.float16ToFloat((short) header.status) : 1;
    priority.turnStartNs =
        turn ? deadlineNs((header.length >> Integer.SIZE) * 1000, nowNs) : priority.deadlineNs;
    priority.turnEndNs =
        turn ? deadlineNs((int) header.remainingNs * 1000L, nowNs) : priority.deadlineNs;
    if (promoted != null) {
      pool.promote(promoted, nowNs);
    } else {
      nextHasTurn = turn;
    }
  }

  private static long deadlineNs(long remainingNs, long nowNs) {
    return nowNs + Math.clamp(remainingNs, -MAX_REMAINING_NS, MAX_REMAINING_NS);
  }

  @Override
  void onBody(long nowNs) {
    Request request = requireNonNull(receiving);
    receiving = null;
    request.sentNs = nowNs;
    pool.submit(request);
  }

  @Override
  void onEnd(String why) {
    LOG.debug("The connection from {} has ended: {}", channel.remoteAddress(), why);
    if (idleCheck != null) {
      idleCheck.cancel(false);
    }
    if (receiving != null) {
      retire(receiving);
    }
    reportIfDrained();
  }

  private void retire(Request request) {
    byTag[request.tag] = null;
    outstanding--;
    bytes -= request.data.capacity();
    request.data.release();
    request.data = Unpooled.EMPTY_BUFFER;
    spareRequests.push(request);
  }

  private void reportIfDrained() {
    if (!hasEnded() || outstanding > 0) {
      return;
    }
    long leftNs = leasedUntilNs - System.nanoTime();
    if (leftNs > 0) {
      var _ = pool.loop().schedule(this::reportIfDrained, leftNs, TimeUnit.NANOSECONDS);
    } else {
      served.connections.remove(this);
      served.applyFlushBudget(pool.loop());
      drained.complete(null);
    }
  }

  private final class Request extends IoRequest {

    private int tag;

    @Override
    protected void onAnswer(IoStatus status) {
      send(op.ordinal(), mapped, status.ordinal(), tag, blockedBy, runBytes, queuedNs);
      if (op == Op.READ && status == IoStatus.OK) {
        sendBody(data, 0, (int) length);
      }
      retire(this);
      reportIfDrained();
    }
  }
}
