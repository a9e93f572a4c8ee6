package io.sarsen.volume.snapshot;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Call;
import io.sarsen.volume.steps.IoFailure;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** What each of a disk's copies holds of one range of its store. */
final class CopyAnswers {

  private final StoreIo io;
  private final int place;
  private final long offset;
  private final int length;
  private final List<byte[]> held = new ArrayList<>();
  private int copies;
  private IoStatus failure = IoStatus.OK;

  private CopyAnswers(StoreIo io, int place, long offset, int length) {
    this.place = place;
    this.io = io;
    this.offset = offset;
    this.length = length;
  }

  /** Reads a range from every copy. It never fails: a copy that cannot be read is left out. */
  static CompletableFuture<CopyAnswers> read(StoreIo io, long offset, int length) {
    return read(io, Slots.FIRST, offset, length);
  }

  /** Does the same at an address of the homes or of the slots. */
  static CompletableFuture<CopyAnswers> read(StoreIo io, int place, long offset, int length) {
    return new CopyAnswers(io, place, offset, length).readFrom(0);
  }

  /** Adds the answers for another range that should hold the same. */
  CopyAnswers plus(CopyAnswers other) {
    CopyAnswers both = new CopyAnswers(io, place, offset, length);
    both.held.addAll(held);
    both.held.addAll(other.held);
    both.failure =
        isComplete() || (failure == IoStatus.MEDIUM_ERROR && !other.isComplete())
            ? other.failure
            : failure;
    return both;
  }

  List<byte[]> held() {
    return held;
  }

  boolean isComplete() {
    return failure == IoStatus.OK;
  }

  /**
   * Returns the exception for answers that are of no use. That is damage only if every copy has
   * answered.
   */
  RuntimeException uselessSince(String what) {
    return isComplete() ? new StoreDamage(what) : new IoFailure(failure);
  }

  private CompletableFuture<CopyAnswers> readFrom(int copy) {
    Call call = Call.read(offset, length);
    call.copy = copy;
    return io.read(call, place, Payer.METADATA)
        .handle(
            (bytes, thrown) -> {
              if (thrown == null) {
                held.add(bytes);
              } else if (isComplete() || failure == IoStatus.MEDIUM_ERROR) {
                failure = IoFailure.statusOf(thrown);
              }
              // When a copy comes or goes the others are numbered anew, and one may be missed.
              failure = copy > 0 && call.copies != copies ? IoStatus.UNAVAILABLE : failure;
              copies = call.copies;
              return copy + 1;
            })
        .thenCompose(next -> next < copies ? readFrom(next) : completedFuture(this));
  }
}
