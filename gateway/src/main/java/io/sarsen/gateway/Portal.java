package io.sarsen.gateway;

import io.sarsen.gateway.disk.Volume;
import io.sarsen.gateway.export.Export;
import io.sarsen.gateway.export.Limits;
import io.sarsen.gateway.export.SessionInfo;
import io.sarsen.gateway.scsi.reservations.ReservationStore;
import io.sarsen.storage.loop.Loops;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** An iSCSI portal and the disks that it offers. Any thread may call it. */
@SuppressWarnings("DoNotCallSuggester")
public final class Portal implements AutoCloseable {

  private Portal() {}

  /** Listens on an address. The exception's message is one line for the user. */
  public static Portal start(Loops loops, InetSocketAddress address, Limits limits)
      throws IOException {
    throw new UnsupportedOperationException();
  }

  /** Where it listens, with the port that it got. */
  public InetSocketAddress address() {
    throw new UnsupportedOperationException();
  }

  /** Serves a disk, in place of any redirect of the same name. */
  public CompletableFuture<Void> export(Export disk, Volume volume, ReservationStore store) {
    throw new UnsupportedOperationException();
  }

  /** Lists a disk that is not served here, and sends its initiators to another portal. */
  public void redirect(Export disk, InetSocketAddress portal) {
    throw new UnsupportedOperationException();
  }

  /** Applies new access, read-only and exclusive settings, and the volume's present size. */
  public CompletableFuture<Void> update(Export disk) {
    throw new UnsupportedOperationException();
  }

  /** Withdraws a disk or a redirect. It completes once no request of the disk is with a pool. */
  public CompletableFuture<Void> unexport(String name, boolean force) {
    throw new UnsupportedOperationException();
  }

  /** The sessions of a disk; none for a disk that is not served here. */
  public CompletableFuture<List<SessionInfo>> sessions(String name) {
    throw new UnsupportedOperationException();
  }

  /**
   * Stops listening, answers what is under way for up to a grace time, and withdraws every disk.
   */
  public CompletableFuture<Void> drain(Duration grace) {
    throw new UnsupportedOperationException();
  }

  /** Drains with no grace and waits. Call it off the loops, before the pools close. */
  @Override
  public void close() {
    throw new UnsupportedOperationException();
  }
}
