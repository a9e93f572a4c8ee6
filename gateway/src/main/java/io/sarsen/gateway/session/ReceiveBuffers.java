package io.sarsen.gateway.session;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.AdaptiveRecvByteBufAllocator;
import io.netty.util.UncheckedBooleanSupplier;
import java.util.function.IntSupplier;

/**
 * Sizes a socket's reads. The kernel has copied a read before any budget can be charged for it, so
 * the sockets that share a budget also divide the largest read between them.
 */
final class ReceiveBuffers extends AdaptiveRecvByteBufAllocator {

  /** One read takes a whole burst of commands, or much of a large write. */
  private static final int MAX_READ_BYTES = 512 << 10;

  private static final int MIN_READ_BYTES = 16 << 10;

  /** So that one busy connection leaves the loop's others their turn. */
  private static final int READS_PER_TURN = 4;

  private final IntSupplier sockets;

  /** The supplier gives the number of sockets that divide the largest read at present. */
  ReceiveBuffers(IntSupplier sockets) {
    super(MIN_READ_BYTES, MIN_READ_BYTES, MAX_READ_BYTES);
    this.sockets = sockets;
    maxMessagesPerRead(READS_PER_TURN);
  }

  @Override
  @SuppressWarnings("deprecation") // Netty's own signature names the deprecated type.
  public Handle newHandle() {
    return new LimitedHandle((ExtendedHandle) super.newHandle());
  }

  private final class LimitedHandle extends DelegatingHandle implements ExtendedHandle {

    private final ExtendedHandle adaptive;

    LimitedHandle(ExtendedHandle adaptive) {
      super(adaptive);
      this.adaptive = adaptive;
    }

    @Override
    public int guess() {
      int share = MAX_READ_BYTES / Math.max(1, sockets.getAsInt());
      return Math.min(Math.max(share, MIN_READ_BYTES), adaptive.guess());
    }

    @Override
    public ByteBuf allocate(ByteBufAllocator allocator) {
      return allocator.ioBuffer(guess());
    }

    @Override
    public boolean continueReading(UncheckedBooleanSupplier maybeMoreData) {
      return adaptive.continueReading(maybeMoreData);
    }
  }
}
