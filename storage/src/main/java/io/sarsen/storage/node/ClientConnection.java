package io.sarsen.storage.node;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.PoolRequest;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A gateway's end of one connection to one pool. */
final class ClientConnection extends FramedConnection {

  private static final IoStatus[] STATUSES = IoStatus.values();

  private final RemotePool pool;
  private final List<@Nullable PendingRequest> byTag = new ArrayList<>();
  private final int[] freeTags = new int[MAX_REQUESTS];
  private final ByteBuf profile = Unpooled.wrappedBuffer(new byte[RoundTrip.PROFILE_BYTES]);
  private final RoundTrip rtt = new RoundTrip();
  private long rttNs = RoundTrip.MIN_NS;
  private int free;
  private long bytes;

  /** The tag of the read whose data is arriving, or -1 for a profile. */
  private int receiving;

  ClientConnection(Channel channel, RemotePool pool) {
    super(channel);
    this.pool = pool;
  }

  boolean hasRoomFor(PendingRequest pending) {
    return byTag.size() - free < MAX_REQUESTS && bytes + pending.dataBytes() <= MAX_BYTES;
  }

  void send(PendingRequest pending, long nowNs) {
    int tag = free > 0 ? freeTags[--free] : byTag.size();
    if (tag == byTag.size()) {
      byTag.add(pending);
    } else {
      byTag.set(tag, pending);
    }
    bytes += pending.dataBytes();
    PoolRequest request = pending.request();
    long remainingNs = request.deadlineNs - nowNs - rttNs;
    send(request.op.ordinal(), request.fua, 0, tag, request.offset, request.length, remainingNs);
    if (request.op == Op.WRITE) {
      sendBody(request.data, request.dataIndex, (int) request.length);
    }
  }

  void heartbeat(long nowNs) {
    endIfIdle(nowNs);
    send(HEARTBEAT, false, 0, 0, nowNs, rttNs, 0);
  }

  @Override
  void onHeader(Header header, long nowNs) {
    if (header.kind == HEARTBEAT) {
      rtt.add(nowNs - header.offset);
      rttNs = rtt.ns();
      receiving = -1;
      expectBody(profile, 0, RoundTrip.PROFILE_BYTES);
      return;
    }
    int tag = header.tag;
    PendingRequest pending = tag >= 0 && tag < byTag.size() ? byTag.get(tag) : null;
    if (pending == null
        || pending.request().op.ordinal() != header.kind
        || header.status >= STATUSES.length) {
      throw new IllegalArgumentException("an answer fits no request");
    }
    PoolRequest request = pending.request();
    if (request.op == Op.READ && STATUSES[header.status] == IoStatus.OK && request.length > 0) {
      receiving = tag;
      expectBody(request.data, request.dataIndex, (int) request.length);
    } else {
      request.mapped = header.flag;
      request.runBytes = header.length;
      answer(tag, STATUSES[header.status], nowNs);
    }
  }

  @Override
  void onBody(long nowNs) {
    if (receiving < 0) {
      pool.reprofile(RoundTrip.decode(profile.readerIndex(0)));
    } else {
      answer(receiving, IoStatus.OK, nowNs);
    }
  }

  @Override
  void onEnd(String why) {
    Comparator<PendingRequest> order = Comparator.comparingLong(pending -> pending.number);
    pool.lost(byTag.stream().filter(Objects::nonNull).sorted(order).toList(), why);
  }

  private void answer(int tag, IoStatus status, long nowNs) {
    PendingRequest pending = requireNonNull(byTag.set(tag, null));
    freeTags[free++] = tag;
    bytes -= pending.dataBytes();
    pool.answered(pending, status, nowNs);
  }
}
