package io.sarsen.gateway.export;

import java.time.Duration;

/**
 * A portal's resource limits and timeouts.
 *
 * @param connections of any kind; one more is refused as out of resources
 * @param unfinishedLogins connections that are not yet a disk's session; the oldest is closed
 * @param sessionsPerDisk one more is refused as out of resources
 * @param loginTimeout from the connection to the end of its login
 * @param pingAfter the idle time after which an initiator is pinged
 * @param peerTimeout how long an initiator may leave a ping, a request for data or its answers
 *     untouched before its connection is closed
 * @param holdTime how long a command waits for its turn, or for a pool that is unavailable, before
 *     it is answered BUSY
 * @param queueDepth the widest command window of a session
 * @param diskBufferBytes the read and write data that one disk's commands may hold
 * @param totalBufferBytes the same for all disks together
 */
public record Limits(
    int connections,
    int unfinishedLogins,
    int sessionsPerDisk,
    Duration loginTimeout,
    Duration pingAfter,
    Duration peerTimeout,
    Duration holdTime,
    int queueDepth,
    long diskBufferBytes,
    long totalBufferBytes) {

  /** With less, the largest command might never find room. */
  public static final long MIN_DISK_BUFFER_BYTES = 32L << 20;

  public static final Limits DEFAULT =
      new Limits(
          4096,
          1024,
          64,
          Duration.ofSeconds(15),
          Duration.ofSeconds(15),
          Duration.ofSeconds(30),
          // Under the 30 s of Linux even after one more stall; and qemu's eight tries outlast two
          // minutes.
          Duration.ofSeconds(18),
          128,
          64L << 20,
          256L << 20);

  public Limits {
    if (connections < 1 || unfinishedLogins < 1 || sessionsPerDisk < 1 || queueDepth < 1) {
      throw new IllegalArgumentException("A limit on a count must be at least 1.");
    }
    if (!loginTimeout.isPositive() || !pingAfter.isPositive() || !peerTimeout.isPositive()) {
      throw new IllegalArgumentException("A timeout must be longer than zero.");
    }
    if (diskBufferBytes < MIN_DISK_BUFFER_BYTES || totalBufferBytes / 2 < diskBufferBytes) {
      throw new IllegalArgumentException(
          "A disk's buffers (%d bytes) must be from 32 MiB to half of the total (%d bytes)."
              .formatted(diskBufferBytes, totalBufferBytes));
    }
  }
}
