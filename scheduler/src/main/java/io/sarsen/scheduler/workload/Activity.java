package io.sarsen.scheduler.workload;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * A disk's workload over one period. Times are nanoseconds since 1970.
 *
 * @param coverage which contracts would have covered it, encoded; empty in version 1
 */
@SuppressWarnings("ArrayRecordComponent")
public record Activity(WorkloadSummary summary, byte[] coverage) {

  private static final byte FORMAT_VERSION = 2;
  private static final int FIXED_BYTES = 2 + 13 * Long.BYTES + 2 * Integer.BYTES;

  /** Version 1 has a request size and 71 bursts in place of the coverage. */
  private static final int VERSION_1_ENVELOPE_BYTES = Integer.BYTES + 71 * Float.BYTES;

  /** A versioned form for sending. */
  public byte[] encode() {
    Phases phases = summary.phases();
    long[] edges = phases.edgesNs();
    ByteBuffer out = ByteBuffer.allocate(FIXED_BYTES + coverage.length + edges.length * Long.BYTES);
    out.put(FORMAT_VERSION);
    put(summary.reads(), out);
    put(summary.writes(), out);
    out.putInt(coverage.length).put(coverage);
    out.putInt(edges.length);
    for (long edge : edges) {
      out.putLong(edge);
    }
    out.putLong(phases.startNs()).putLong(phases.endNs()).putLong(phases.meanGapNs());
    return out.put((byte) (phases.blurred() ? 1 : 0)).array();
  }

  /** Reads what {@link #encode} wrote, and throws IllegalArgumentException for anything else. */
  public static Activity decode(byte[] encoded) {
    try {
      ByteBuffer in = ByteBuffer.wrap(encoded);
      byte version = in.get();
      if (version < 1 || version > FORMAT_VERSION) {
        throw new IllegalArgumentException("activity format " + version + " is unknown");
      }
      RequestSummary reads = requests(in);
      RequestSummary writes = requests(in);
      byte[] coverage = new byte[version == 1 ? 0 : count(in, 1)];
      in.get(version == 1 ? new byte[VERSION_1_ENVELOPE_BYTES] : coverage);
      long[] edges = new long[count(in, Long.BYTES)];
      if (edges.length % 2 != 0) {
        throw new BufferUnderflowException();
      }
      Arrays.setAll(edges, _ -> in.getLong());
      Phases phases = new Phases(in.getLong(), in.getLong(), edges, in.getLong(), in.get() != 0);
      return new Activity(new WorkloadSummary(reads, writes, phases), coverage);
    } catch (BufferUnderflowException e) {
      throw new IllegalArgumentException("an activity is cut short", e);
    }
  }

  private static void put(RequestSummary part, ByteBuffer out) {
    out.putLong(part.requests()).putDouble(part.iops()).putDouble(part.meanSizeBytes());
    out.putDouble(part.runCount()).putDouble(part.queueLength());
  }

  private static RequestSummary requests(ByteBuffer in) {
    return new RequestSummary(
        in.getLong(), in.getDouble(), in.getDouble(), in.getDouble(), in.getDouble());
  }

  private static int count(ByteBuffer in, int bytesEach) {
    int count = in.getInt();
    if (count < 0 || count > in.remaining() / bytesEach) {
      throw new BufferUnderflowException();
    }
    return count;
  }
}
