package io.sarsen.volume;

import static java.util.Objects.requireNonNull;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.mapping.DiskMapping;
import io.sarsen.volume.queue.SubRequest;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One request of a disk in progress: split into sub-requests, and completed with the last of them.
 */
final class SplitRequest implements DiskMapping.RangeSink, SubRequest.Owner {

  private static final Logger LOG = LoggerFactory.getLogger(SplitRequest.class);

  private final VirtualDisk disk;
  private final List<SubRequest> subs = new ArrayList<>(1);

  private @Nullable VolumeRequest request;
  private RequestGeneration generation;
  private long arrivalNs;
  private int used;
  private int pending;
  private IoStatus status = IoStatus.OK;
  private boolean cancelling;

  SplitRequest(VirtualDisk disk, RequestGeneration generation) {
    this.disk = disk;
    this.generation = generation;
  }

  void start(VolumeRequest newRequest, DiskMapping mapping, RequestGeneration newGeneration) {
    request = newRequest;
    used = 0;
    status = IoStatus.OK;
    arrivalNs = System.nanoTime();
    try {
      mapping.split(newRequest.op, newRequest.offset, newRequest.length, this);
    } catch (RuntimeException e) {
      fail(e);
    }
    newRequest.progress = this;
    generation = newGeneration;
    generation.enter();
    if (isTenants(newRequest)) {
      disk.recorder.arrived(newRequest, arrivalNs);
      disk.watchInput(arrivalNs);
    }
  }

  @Override
  public void add(
      int column, long columnOffset, long poolOffset, long length, long bytesIntoRequest) {
    if (used == subs.size()) {
      subs.add(new SubRequest(this, disk.loop()));
    }
    VolumeRequest whole = requireNonNull(request);
    SubRequest sub = subs.get(used++);
    sub.op = whole.op;
    sub.offset = poolOffset;
    sub.length = length;
    sub.data = whole.data;
    sub.dataIndex = whole.dataIndex + (int) bytesIntoRequest;
    sub.replaceable = whole.replaceable && length == whole.length;
    sub.fua = whole.fua && (whole.op == Op.WRITE || whole.op == Op.UNMAP);
    sub.firstWrite = whole.firstWrite;
    sub.waitedNs = whole.waitedNs;
    sub.portion =
        whole.portion
            * (whole.op == Op.FLUSH ? 1.0 / disk.columns() : (double) length / whole.length);
    pending++;
    try {
      disk.route(sub, column, columnOffset, whole, arrivalNs);
    } catch (RuntimeException e) {
      pending--;
      throw e;
    }
  }

  /** Whether it was cancelled at once. If not, its queued sub-requests are cancelled shortly. */
  boolean cancel() {
    if (used == 1 && !cancelling && subs.getFirst().tryCancel()) {
      pending = 0;
      end();
      return true;
    }
    if (!cancelling) {
      cancelling = true;
      subs.subList(0, used).forEach(SubRequest::cancelAsync);
    }
    return false;
  }

  @Override
  public void subRequestDone(SubRequest sub, IoStatus outcome) {
    if (status == IoStatus.OK) {
      status = outcome;
    }
    if (--pending == 0) {
      IoStatus result = status;
      VolumeRequest whole = requireNonNull(request);
      whole.mapped = sub.mapped;
      whole.runBytes = sub.runBytes;
      whole.replacement = sub.replacement;
      sub.replacement = null;
      if (isTenants(whole)) {
        disk.recorder.answered(whole, arrivalNs, System.nanoTime());
      }
      end();
      whole.complete(result);
    }
  }

  /** The parts that were sent still use the buffer, so the last of them ends it. */
  private void fail(RuntimeException defect) {
    LOG.error("A request to a disk could not be sent", defect);
    status = IoStatus.FAILED;
    cancelling = true;
    pending++;
    disk.loop().execute(() -> subRequestDone(new SubRequest(this, disk.loop()), IoStatus.FAILED));
  }

  /** What is done for snapshots is no part of the disk's workload. */
  private static boolean isTenants(VolumeRequest request) {
    return !request.background && (request.firstWrite == null || request.firstWrite.last());
  }

  private void end() {
    requireNonNull(request).progress = null;
    request = null;
    // A cancellation may still be pending on a pool's loop, and must not hit a reused object.
    disk.ended(this, /* reusable= */ !cancelling);
    generation.leave();
  }
}
