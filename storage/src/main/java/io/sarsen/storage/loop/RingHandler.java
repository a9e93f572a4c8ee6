package io.sarsen.storage.loop;

import io.netty.channel.IoHandler;
import java.util.concurrent.CompletableFuture;

/**
 * Netty 4.2.21's io_uring handler, with a safe end. Unless a wake-up is pending, Netty cancels the
 * read of its eventfd and frees the buffer without waiting. The kernel may still write there, which
 * corrupts the C heap. With a wake-up pending, it waits for that read.
 */
final class RingHandler extends ForwardingHandler {

  RingHandler(IoHandler transport) {
    super(transport);
  }

  @Override
  public void destroy() {
    // A loop ignores its own wake-ups.
    CompletableFuture.runAsync(transport::wakeup, Thread::startVirtualThread).join();
    transport.destroy();
  }
}
