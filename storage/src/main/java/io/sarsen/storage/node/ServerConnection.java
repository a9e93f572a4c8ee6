package io.sarsen.storage.node;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.util.concurrent.Future;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Pool;
import io.sarsen.storage.PoolRequest;
import java.util.ArrayDeque;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A node's end of one gateway's connection to one pool. It lives on the pool's loop. */
final class ServerConnection extends Frames {

  private static final Logger LOG = LoggerFactory.getLogger(ServerConnection.class);
  private static final Op[] OPS = Op.values();
  private static final long BUSY_NS = 1_000_000_000;

  /** Keeps a deadline's sum from overflowing. */
  private static final long MAX_REMAINING_NS = 3_600_000_000_000L;

  final Hello hello;

  /** Completes once the connection has ended and the pool has none of its requests. */
  final CompletableFuture<@Nullable Void> drained = new CompletableFuture<>();

  private final ServedPool offer;
  private final ArrayDeque<Job> spareJobs = new ArrayDeque<>();
  private @Nullable Job filling;
  private @Nullable Future<?> watch;
  private int jobs;
  private long bytes;
  private long askedAtNs = System.nanoTime() - BUSY_NS;
  private volatile long tripNs = RoundTrip.MIN_NS;

  ServerConnection(Channel channel, Hello hello, ServedPool offer) {
    super(channel);
    this.hello = hello;
    this.offer = offer;
  }

  @Override
  public void handlerAdded(ChannelHandlerContext context) {
    watch =
        channel
            .eventLoop()
            .scheduleWithFixedDelay(() -> endIfSilent(System.nanoTime()), 1, 1, TimeUnit.SECONDS);
  }

  /** Any thread may call it. */
  void evict(String why) {
    offer.pool.loop().execute(() -> end(why));
  }

  boolean isBusy(long nowNs) {
    return jobs > 0 || nowNs - askedAtNs < BUSY_NS;
  }

  long tripNs() {
    return tripNs;
  }

  @Override
  void onHeader(Header header, long nowNs) {
    if (header.kind == BEAT) {
      tripNs = Math.clamp(header.length, RoundTrip.MIN_NS, SILENCE_NS);
      send(BEAT, false, 0, 0, header.offset, 0, 0);
      sendBody(RoundTrip.encode(offer.profileFor(tripNs, nowNs)), 0, RoundTrip.PROFILE_BYTES);
      return;
    }
    if (header.kind >= OPS.length || jobs == MAX_REQUESTS) {
      throw new IllegalArgumentException("a request is of no known kind, or one too many");
    }
    Op op = OPS[header.kind];
    long dataBytes = op == Op.READ || op == Op.WRITE ? header.length : 0;
    if (dataBytes < 0 || dataBytes > Math.min(Pool.MAX_TRANSFER_BYTES, MAX_BYTES - bytes)) {
      throw new IllegalArgumentException(
          "a request of " + header.length + " bytes is beyond the limits");
    }
    Job job = spareJobs.isEmpty() ? new Job() : spareJobs.pop();
    job.tag = header.tag;
    job.op = op;
    job.fua = header.flag;
    job.offset = header.offset;
    job.length = header.length;
    job.deadlineNs = nowNs + Math.clamp(header.remainingNs, -MAX_REMAINING_NS, MAX_REMAINING_NS);
    job.data = dataBytes == 0 ? Unpooled.EMPTY_BUFFER : IoBuffers.allocate((int) dataBytes);
    jobs++;
    bytes += dataBytes;
    askedAtNs = nowNs;
    if (op == Op.WRITE && dataBytes > 0) {
      filling = job;
      expectBody(job.data, 0, (int) dataBytes);
    } else {
      submit(job, nowNs);
    }
  }

  @Override
  void onBody(long nowNs) {
    Job job = requireNonNull(filling);
    filling = null;
    submit(job, nowNs);
  }

  @Override
  void onEnd(String why) {
    LOG.debug("The connection from {} has ended: {}", channel.remoteAddress(), why);
    if (watch != null) {
      watch.cancel(false);
    }
    if (filling != null) {
      retire(filling);
    }
    reportIfDrained();
  }

  private void submit(Job job, long nowNs) {
    try {
      offer.pool.submit(job, nowNs);
    } catch (IllegalArgumentException e) {
      LOG.warn("Refused a request from {}: {}", channel.remoteAddress(), e.getMessage());
      job.complete(IoStatus.FAILED);
    }
  }

  private void retire(Job job) {
    jobs--;
    bytes -= job.data.capacity();
    job.data.release();
    job.data = Unpooled.EMPTY_BUFFER;
    spareJobs.push(job);
  }

  private void reportIfDrained() {
    if (hasEnded() && jobs == 0) {
      offer.connections.remove(this);
      drained.complete(null);
    }
  }

  private final class Job extends PoolRequest {

    private int tag;

    @Override
    public void complete(IoStatus status) {
      send(op.ordinal(), mapped, status.ordinal(), tag, 0, runBytes, 0);
      if (op == Op.READ && status == IoStatus.OK) {
        sendBody(data, 0, (int) length);
      }
      retire(this);
      reportIfDrained();
    }
  }
}
