package io.sarsen.scheduler.workload;

import com.fasterxml.jackson.annotation.JsonProperty;
import io.sarsen.scheduler.Op;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Holds a stream's reads and writes until they are collected. Those that find it full are counted
 * and dropped. One thread owns it.
 */
public final class TraceBuffer {

  public static final int MAX_REQUESTS = 1 << 16;

  private static final int ROW_BYTES = 3 * Long.BYTES + Integer.BYTES + 1;

  /** One request. Its time counts from the start of the recording. */
  public record Row(
      @JsonProperty("timeNs") long timeNs,
      @JsonProperty("op") Op op,
      @JsonProperty("offsetBytes") long offsetBytes,
      @JsonProperty("sizeBytes") int sizeBytes,
      @JsonProperty("responseNs") long responseNs) {}

  /** The requests of one {@link #take}, in order of completion and packed for sending. */
  @SuppressWarnings("ArrayRecordComponent")
  public record Batch(
      @JsonProperty("packed") byte[] packed, @JsonProperty("dropped") long dropped) {

    public List<Row> rows() {
      List<Row> rows = new ArrayList<>();
      for (ByteBuffer in = ByteBuffer.wrap(packed); in.remaining() >= ROW_BYTES; ) {
        rows.add(
            new Row(
                in.getLong(),
                in.get() == 0 ? Op.READ : Op.WRITE,
                in.getLong(),
                in.getInt(),
                in.getLong()));
      }
      return rows;
    }
  }

  private final ByteBuffer rows = ByteBuffer.allocate(MAX_REQUESTS * ROW_BYTES);
  private final long startNs;
  private long dropped;

  public TraceBuffer(long nowNs) {
    startNs = nowNs;
  }

  /** Ignores other operations, and requests that arrived before the start. */
  public void add(long arrivalNs, Op op, long offsetBytes, long sizeBytes, long responseNs) {
    if ((op != Op.READ && op != Op.WRITE) || arrivalNs - startNs < 0) {
      return;
    }
    if (!rows.hasRemaining()) {
      dropped++;
      return;
    }
    rows.putLong(arrivalNs - startNs).put((byte) (op == Op.READ ? 0 : 1));
    rows.putLong(offsetBytes).putInt((int) sizeBytes).putLong(responseNs);
  }

  public Batch take() {
    Batch batch = new Batch(Arrays.copyOf(rows.array(), rows.position()), dropped);
    rows.clear();
    dropped = 0;
    return batch;
  }
}
