package io.sarsen.volume.mapping;

import io.sarsen.domain.disk.Extent;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Layer;
import io.sarsen.storage.Part;
import io.sarsen.storage.Parts;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.Executor;

/**
 * Lays ranges of the layer below end to end, as Linux's dm-linear does. It maps a replica or its
 * bitmap to a pool, and a disk or its snapshot store to their areas of a column.
 */
public final class Extents implements Layer {
  private static final long VACANT = -1;

  private final Layer below;
  private final Parts<Part> parts = new Parts<>(Part::new);

  /** The address at which each piece starts. The last piece is vacant, and has no end. */
  private final long[] starts;

  private final long[] offsetsBelow;

  public Extents(Layer below, List<Extent> extents) {
    this(below, extents, List.of());
  }

  /**
   * Lays the extents around {@code vacant} addresses. Those have no space: they read as a hole, and
   * writes to them are dropped.
   */
  public Extents(Layer below, List<Extent> extents, List<Extent> vacant) {
    this.below = below;
    List<Extent> pieces = new ArrayList<>();
    BitSet gaps = new BitSet();
    long from = 0;
    long vacantBytes = 0;
    for (Extent gap : vacant) {
      pieces.addAll(Extent.slice(extents, from, gap.offsetBytes() - vacantBytes));
      from = gap.offsetBytes() - vacantBytes;
      vacantBytes += gap.lengthBytes();
      gaps.set(pieces.size());
      pieces.add(gap);
    }
    pieces.addAll(Extent.slice(extents, from, Long.MAX_VALUE));
    offsetsBelow = new long[pieces.size() + 1];
    starts = new long[pieces.size() + 2];
    for (int i = 0; i < pieces.size(); i++) {
      offsetsBelow[i] = gaps.get(i) ? VACANT : pieces.get(i).offsetBytes();
      starts[i + 1] = starts[i] + pieces.get(i).lengthBytes();
    }
    offsetsBelow[pieces.size()] = VACANT;
    starts[pieces.size() + 1] = Long.MAX_VALUE;
  }

  @Override
  public Executor executor() {
    return below.executor();
  }

  /**
   * Splits a request at the ends of extents, or just moves a part that lies within one. A probe is
   * answered for its first extent alone.
   */
  @Override
  public void start(IoRequest request) {
    if (request.op == Op.FLUSH) {
      below.submit(request);
      return;
    }
    long done = 0;
    do {
      long at = request.offset + done;
      int found = Arrays.binarySearch(starts, at);
      int piece = found >= 0 ? found : -found - 2;
      long bytes = Math.min(request.length - done, starts[piece + 1] - at);
      if (offsetsBelow[piece] == VACANT) {
        passOver(request, done, bytes);
      } else if (bytes == request.length && request instanceof Part) {
        request.offset = offsetsBelow[piece] + at - starts[piece];
        below.submit(request);
      } else {
        below.submit(
            parts.of(request).narrow(done, bytes, offsetsBelow[piece] + at - starts[piece]));
      }
      done += bytes;
    } while (done < request.length && request.op != Op.PROBE);
  }

  private static void passOver(IoRequest request, long bytesIntoRequest, long bytes) {
    request.mapped = false;
    request.runBytes = bytes;
    if (request.op == Op.READ) {
      request.data.setZero(request.dataIndex + (int) bytesIntoRequest, (int) bytes);
    }
    request.complete(IoStatus.OK);
  }
}
