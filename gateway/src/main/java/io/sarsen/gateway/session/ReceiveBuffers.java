package io.sarsen.gateway.session;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.AdaptiveRecvByteBufAllocator;
import io.netty.util.UncheckedBooleanSupplier;

/**
 * Sizes a socket's reads. The kernel has copied a read before any budget can be charged for it, so
 * the sockets that share a budget also divide the largest read between them. A long data segment is
 * read straight into its task's buffer.
 */
final class ReceiveBuffers extends AdaptiveRecvByteBufAllocator {

  /** One read takes a whole burst of commands, or much of a large write. */
  private static final int MAX_READ_BYTES = 512 << 10;

  private static final int MIN_READ_BYTES = 16 << 10;

  /** So that one busy connection leaves the loop's others their turn. */
  private static final int READS_PER_TURN = 4;

  /** Below this, a copy costs less than a read of its own. */
  private static final int MIN_IN_PLACE_BYTES = 64 << 10;

  private final Connection connection;

  ReceiveBuffers(Connection connection) {
    super(MIN_READ_BYTES, MIN_READ_BYTES, MAX_READ_BYTES);
    this.connection = connection;
    maxMessagesPerRead(READS_PER_TURN);
  }

  @Override
  @SuppressWarnings("deprecation") // Netty's own signature names the deprecated type.
  public Handle newHandle() {
    return new LimitedHandle((ExtendedHandle) super.newHandle());
  }

  private final class LimitedHandle extends DelegatingHandle implements ExtendedHandle {

    private final ExtendedHandle adaptive;
    private boolean inPlace;

    LimitedHandle(ExtendedHandle adaptive) {
      super(adaptive);
      this.adaptive = adaptive;
    }

    @Override
    public int guess() {
      return Math.min(maxBytes(), adaptive.guess());
    }

    @Override
    public ByteBuf allocate(ByteBufAllocator allocator) {
      ByteBuf destination = connection.destination(MIN_IN_PLACE_BYTES, maxBytes());
      // Another long segment is likely to follow, and what is read with its header is copied.
      int bytes = inPlace ? MIN_READ_BYTES : guess();
      inPlace = destination != null;
      return destination != null ? destination : allocator.ioBuffer(bytes);
    }

    private int maxBytes() {
      return Math.max(
          MIN_READ_BYTES, MAX_READ_BYTES / Math.max(1, connection.socketsSharingReads()));
    }

    @Override
    public boolean continueReading(UncheckedBooleanSupplier maybeMoreData) {
      return adaptive.continueReading(maybeMoreData);
    }
  }
}
