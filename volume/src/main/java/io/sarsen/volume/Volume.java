package io.sarsen.volume;

import io.netty.channel.EventLoop;
import java.util.concurrent.CompletableFuture;

/** The bytes of a disk as SCSI sees them, with the scheduler and the pools behind. */
public interface Volume {

  /** The loop that owns the disk for as long as it is served. Every call is made on it. */
  EventLoop loop();

  long sizeBytes();

  /**
   * Queues a request. It completes exactly once, on the loop, and never before this method returns.
   * One that does not lie inside the volume fails.
   */
  void submit(VolumeRequest request);

  /**
   * Withdraws a request that still waits in the scheduler.
   *
   * @return true if it will never complete; false if a pool has it and it completes as usual
   */
  boolean cancel(VolumeRequest request);

  /**
   * The requests per second that the disk can count on at present, for sizing a command window. A
   * best-effort disk gets an estimate.
   */
  double assuredIops();

  /** The same for large writes. */
  double assuredBytesPerSecond();

  /** The most that its pools can unmap in a few seconds beside other load. */
  long maxUnmapBytes();

  /** The share of its pools that the disk holds; 0 for best effort. */
  double reservedShare();

  /**
   * Makes the writes that have completed stable, at no cost to the disk's contract. The result says
   * whether that succeeded, and may complete on any thread.
   */
  CompletableFuture<Boolean> flushInBackground();
}
