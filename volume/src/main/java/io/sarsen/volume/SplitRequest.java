package io.sarsen.volume;

import static java.util.Objects.requireNonNull;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.mapping.DiskMapping;
import io.sarsen.volume.queue.SubRequest;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One request of a disk on its way: split into pieces, and answered when the last is back. */
final class SplitRequest implements DiskMapping.Pieces, SubRequest.Owner {

  private final VirtualDisk disk;
  private final List<SubRequest> pieces = new ArrayList<>(1);

  private @Nullable VolumeRequest request;
  private RequestGeneration generation;
  private long arrivalNs;
  private int used;
  private int pending;
  private IoStatus status = IoStatus.OK;
  private boolean hurried;

  SplitRequest(VirtualDisk disk, RequestGeneration generation) {
    this.disk = disk;
    this.generation = generation;
  }

  void start(VolumeRequest newRequest, DiskMapping layout, RequestGeneration newGeneration) {
    request = newRequest;
    used = 0;
    status = IoStatus.OK;
    layout.split(newRequest.op, newRequest.offset, newRequest.length, this);
    newRequest.progress = this;
    generation = newGeneration;
    generation.enter();
    arrivalNs = System.nanoTime();
    disk.observer.arrived(newRequest, arrivalNs);
  }

  @Override
  public void add(
      int column, long columnOffset, long poolOffset, long length, long bytesIntoRequest) {
    if (used == pieces.size()) {
      pieces.add(new SubRequest(this, disk.loop()));
    }
    VolumeRequest whole = requireNonNull(request);
    SubRequest piece = pieces.get(used++);
    piece.op = whole.op;
    piece.offset = poolOffset;
    piece.length = length;
    piece.data = whole.data;
    piece.dataIndex = whole.dataIndex + (int) bytesIntoRequest;
    piece.fua = whole.fua && whole.op == Op.WRITE;
    pending++;
    disk.route(piece, column, columnOffset);
  }

  /** Whether the request is gone for good. If not, whatever still waits is given up shortly. */
  boolean cancel() {
    if (used == 1 && !hurried && pieces.getFirst().tryCancel()) {
      pending = 0;
      end();
      return true;
    }
    if (!hurried) {
      hurried = true;
      pieces.subList(0, used).forEach(SubRequest::hurry);
    }
    return false;
  }

  @Override
  public void pieceDone(SubRequest piece, IoStatus outcome) {
    if (status == IoStatus.OK) {
      status = outcome;
    }
    if (--pending == 0) {
      IoStatus result = status;
      VolumeRequest whole = requireNonNull(request);
      whole.mapped = piece.mapped;
      whole.runBytes = piece.runBytes;
      disk.observer.answered(whole, arrivalNs, System.nanoTime());
      end();
      whole.complete(result);
    }
  }

  private void end() {
    requireNonNull(request).progress = null;
    request = null;
    // A lane may not yet have looked at a hurried piece, so that one must not start a new life.
    disk.ended(this, /* reusable= */ !hurried);
    generation.leave();
  }
}
