package io.sarsen.gateway.scsi.reservations;

import java.util.concurrent.CompletionStage;

/**
 * Where one disk's persistent reservations outlive the process. The bytes are opaque, carry their
 * own format version and stay under 64 KiB; none at all means nothing to remember. Calls come from
 * an event loop, one at a time, and must not block. A stage may complete on any thread.
 */
public interface ReservationStore {

  /** Returns what was saved last. */
  CompletionStage<byte[]> load();

  /** Completes once the state is stable. The initiator is answered only then. */
  CompletionStage<Void> save(byte[] state);
}
