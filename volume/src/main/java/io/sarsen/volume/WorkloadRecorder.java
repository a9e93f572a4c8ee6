package io.sarsen.volume;

import io.sarsen.domain.coverage.Coverage;
import io.sarsen.domain.coverage.CoverageMeter;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.workload.Activity;
import io.sarsen.scheduler.workload.TraceBuffer;
import io.sarsen.scheduler.workload.WorkloadMeter;
import io.sarsen.storage.IoRequest;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Summarizes a disk's workload, and traces it on request. It belongs to the disk's loop. */
final class WorkloadRecorder {

  /** Enough for a pause every quarter of a second between two reports that are 30 s apart. */
  private static final int MAX_PAUSES = 128;

  /** A recording that nobody collects for this long has lost its client. */
  private static final long TRACE_LEASE_NS = 15_000_000_000L;

  private long periodStartNs = System.nanoTime();

  /** Made by the first request of a period, so that an idle disk costs nothing. */
  private @Nullable WorkloadMeter workload;

  /** The offset from this process's clock to the wall clock, which gateways share. */
  private long toEpochNs;

  /** Made by the first request, and kept until a period has none. */
  private @Nullable CoverageMeter coverage;

  private @Nullable TraceBuffer trace;
  private String traceId = "";
  private long traceExpiresNs;

  void arrived(IoRequest request, long nowNs) {
    if (workload == null) {
      toEpochNs = TimeUnit.MILLISECONDS.toNanos(System.currentTimeMillis()) - nowNs;
      workload =
          new WorkloadMeter(
              periodStartNs + toEpochNs, WorkloadMeter.DEFAULT_MIN_PHASE_NS, MAX_PAUSES);
    }
    workload.arrived(nowNs + toEpochNs, request.op, request.offset, request.length);
    if (coverage == null) {
      coverage = new CoverageMeter();
    }
    coverage.arrived(
        nowNs, Contract.tokens(request.op, request.length, Coverage.MIN_IO_SIZE_BYTES));
  }

  void answered(IoRequest request, long arrivalNs, long nowNs) {
    if (workload != null) {
      workload.answered(request.op, nowNs - arrivalNs);
    }
    if (trace != null) {
      trace.add(arrivalNs, request.op, request.offset, request.length, nowNs - arrivalNs);
    }
  }

  /** Ends the period. Null if it had no requests. */
  @Nullable Activity take(long nowNs) {
    Activity taken = null;
    if (workload == null || coverage == null) {
      coverage = null;
    } else {
      taken = new Activity(workload.summary(nowNs + toEpochNs), coverage.take().encode());
    }
    workload = null;
    periodStartNs = nowNs;
    expireTrace(nowNs);
    return taken;
  }

  /** Implements {@link VirtualDisk#trace}. */
  TraceBuffer.Batch trace(String id, boolean first, boolean last, long nowNs) {
    expireTrace(nowNs);
    if (first && trace == null) {
      trace = new TraceBuffer(nowNs);
      traceId = id;
    }
    if (trace == null || !traceId.equals(id)) {
      throw new IllegalStateException(
          first ? "Another trace of it is being recorded." : "The gateway has lost the recording.");
    }
    TraceBuffer.Batch batch = trace.take();
    traceExpiresNs = nowNs + TRACE_LEASE_NS;
    if (last) {
      trace = null;
    }
    return batch;
  }

  private void expireTrace(long nowNs) {
    if (nowNs - traceExpiresNs > 0) {
      trace = null;
    }
  }
}
