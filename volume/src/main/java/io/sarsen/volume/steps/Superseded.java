package io.sarsen.volume.steps;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import java.util.ArrayList;
import java.util.List;

/**
 * The writes that one write has made needless. Writes to the same range take turns, so a host that
 * rewrites a block several times at once would wait for each in turn. Instead, a write whose turn
 * has come gives way to the next one that waits, and gets that one's answer.
 */
public final class Superseded {
  private final IoRequest latest;

  /** The sessions' command windows limit them. */
  private List<IoRequest> earlier = List.of();

  public Superseded(IoRequest latest) {
    this.latest = latest;
  }

  /**
   * Takes over a write to the same range, with those that it has superseded, and returns whether it
   * could. Neither write may have begun. The latest pays for all, and is stable if any had to be.
   */
  public boolean takeOver(Superseded other) {
    IoRequest write = other.latest;
    if (!isHostWrite(write)
        || !isHostWrite(latest)
        || write.offset != latest.offset
        || write.length != latest.length) {
      return false;
    }
    latest.fua |= write.fua;
    latest.portion += write.portion;
    latest.payload += write.payload;
    earlier = other.earlier.isEmpty() ? new ArrayList<>() : other.earlier;
    earlier.add(write);
    other.earlier = List.of();
    return true;
  }

  /** Gives the superseded writes the answer of the latest, which has ended. */
  public void answer(IoStatus status) {
    if (earlier.isEmpty()) {
      return;
    }
    List<IoRequest> writes = earlier;
    earlier = List.of();
    for (IoRequest write : writes) {
      if (write.standing != null && latest.standing != null) {
        write.standing.share(latest.standing);
      }
      write.complete(status);
    }
  }

  private static boolean isHostWrite(IoRequest request) {
    return request.op == Op.WRITE && request.payer == Payer.TENANT;
  }
}
