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
import org.jspecify.annotations.Nullable;

/** A gateway's end of one connection to one pool. */
final class Outlet extends Frames {

  private static final IoStatus[] STATUSES = IoStatus.values();

  private final RemotePool pool;
  private final List<@Nullable Errand> byTag = new ArrayList<>();
  private final int[] freeTags = new int[MOST_REQUESTS];
  private final ByteBuf profile = Unpooled.wrappedBuffer(new byte[Trip.PROFILE_BYTES]);
  private final Trip trip = new Trip();
  private long tripNs = Trip.LEAST_NS;
  private int free;
  private long bytes;

  /** The tag of the read whose data is arriving, or -1 for a profile. */
  private int filling;

  Outlet(Channel channel, RemotePool pool) {
    super(channel);
    this.pool = pool;
  }

  boolean hasRoomFor(Errand errand) {
    return byTag.size() - free < MOST_REQUESTS && bytes + errand.dataBytes() <= MOST_BYTES;
  }

  void send(Errand errand, long nowNs) {
    int tag = free > 0 ? freeTags[--free] : byTag.size();
    if (tag == byTag.size()) {
      byTag.add(errand);
    } else {
      byTag.set(tag, errand);
    }
    bytes += errand.dataBytes();
    PoolRequest request = errand.request();
    long remainingNs = request.deadlineNs - nowNs - tripNs;
    send(request.op.ordinal(), request.fua, 0, tag, request.offset, request.length, remainingNs);
    if (request.op == Op.WRITE) {
      sendBody(request.data, request.dataIndex, (int) request.length);
    }
  }

  void beat(long nowNs) {
    endIfSilent(nowNs);
    send(BEAT, false, 0, 0, nowNs, tripNs, 0);
  }

  @Override
  void onHeader(Header header, long nowNs) {
    if (header.kind == BEAT) {
      trip.add(nowNs - header.offset);
      tripNs = trip.ns();
      filling = -1;
      expectBody(profile, 0, Trip.PROFILE_BYTES);
      return;
    }
    int tag = header.tag;
    Errand errand = tag >= 0 && tag < byTag.size() ? byTag.get(tag) : null;
    if (errand == null
        || errand.request().op.ordinal() != header.kind
        || header.status >= STATUSES.length) {
      throw new IllegalArgumentException("an answer fits no request");
    }
    PoolRequest request = errand.request();
    if (request.op == Op.READ && STATUSES[header.status] == IoStatus.OK && request.length > 0) {
      filling = tag;
      expectBody(request.data, request.dataIndex, (int) request.length);
    } else {
      request.mapped = header.flag;
      request.runBytes = header.length;
      answer(tag, STATUSES[header.status], nowNs);
    }
  }

  @Override
  void onBody(long nowNs) {
    if (filling < 0) {
      pool.reprofile(Trip.decode(profile.readerIndex(0)));
    } else {
      answer(filling, IoStatus.OK, nowNs);
    }
  }

  @Override
  void onEnd(String why) {
    List<Errand> unanswered = new ArrayList<>();
    for (Errand errand : byTag) {
      if (errand != null) {
        unanswered.add(errand);
      }
    }
    unanswered.sort(Comparator.comparingLong(errand -> errand.number));
    pool.lost(unanswered, why);
  }

  private void answer(int tag, IoStatus status, long nowNs) {
    Errand errand = requireNonNull(byTag.set(tag, null));
    freeTags[free++] = tag;
    bytes -= errand.dataBytes();
    pool.answered(errand, status, nowNs);
  }
}
