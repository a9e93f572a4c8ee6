package io.sarsen.volume.mapping;

import io.sarsen.scheduler.Striping;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.Layer;
import io.sarsen.storage.Part;
import io.sarsen.storage.Parts;
import java.util.List;
import java.util.concurrent.Executor;

/** Stripes a disk over its columns, as RAID0 does. A disk of one column has no such layer. */
public final class Stripes implements Layer {
  /** Part of the stored format: changing it would scramble every striped disk. */
  public static final int UNIT_BYTES = 1 << 20;

  private final List<Layer> columns;
  private final Striping striping;
  private final Parts<Part> parts = new Parts<>(Part::new);

  public Stripes(List<Layer> columns) {
    this.columns = List.copyOf(columns);
    striping = new Striping(columns.size(), UNIT_BYTES);
  }

  @Override
  public Executor executor() {
    return columns.getFirst().executor();
  }

  /** Splits a request among the columns. A probe is answered for its first stripe unit alone. */
  @Override
  public void start(IoRequest request) {
    switch (request.op) {
      case READ, WRITE -> {
        for (long done = 0; done < request.length; ) {
          done += sendUnit(request, done);
        }
      }
      case PROBE -> sendUnit(request, 0);
      case UNMAP -> unmap(request);
      case FLUSH -> {
        for (int column = 0; column < columns.size(); column++) {
          Part part = parts.of(request);
          part.portion /= columns.size();
          columns.get(column).submit(part);
        }
      }
    }
  }

  /** Sends the part of a request that lies in one stripe unit, and returns its length. */
  private long sendUnit(IoRequest request, long bytesIntoRequest) {
    long at = request.offset + bytesIntoRequest;
    long bytes = Math.min(request.length - bytesIntoRequest, UNIT_BYTES - at % UNIT_BYTES);
    columns
        .get(striping.deviceOf(at))
        .submit(parts.of(request).narrow(bytesIntoRequest, bytes, striping.deviceOffset(at)));
    return bytes;
  }

  /**
   * Sends each column one part, however many stripes it spans, since there is no buffer to follow.
   */
  private void unmap(IoRequest request) {
    for (int column = 0; column < columns.size(); column++) {
      long from = striping.bytesBefore(request.offset, column);
      long to = striping.bytesBefore(request.offset + request.length, column);
      if (to > from) {
        columns.get(column).submit(parts.of(request).narrow(0, to - from, from));
      }
    }
  }
}
