package io.sarsen.storage.device;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoStatus;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import org.junit.jupiter.api.Test;

class DeviceIoTest {

  @Test
  void aShortCallGoesOnFromWhereItStopped() {
    ByteBuf buffer = IoBuffers.allocate(8192);
    long base = buffer.memoryAddress();
    DeviceIo io = new Recorded();
    io.set(Op.WRITE, 0, buffer, 0, 1024);
    io.append(4096, 2048);

    assertThat(io.advance(1536)).isFalse();
    assertThat(io.advance(-Errno.EINTR)).isFalse();
    assertThat(MemorySegment.ofAddress(io.vector()).reinterpret(32).toArray(ValueLayout.JAVA_LONG))
        .containsExactly(base + 1024, 0, base + 4096 + 512, 1536);
    assertThat(io.advance(1536)).isTrue();
    assertThat(io.status).isEqualTo(IoStatus.OK);
    buffer.release();
  }

  @Test
  void aWriteThatRunsOutOfSpaceHalfWayHasFailed() {
    DeviceIo io = new Recorded();
    io.set(Op.WRITE, 0, 1024);
    assertThat(io.advance(512)).isFalse();
    assertThat(io.advance(-Errno.ENOSPC)).isTrue();
    assertThat(io.status).isEqualTo(IoStatus.NO_SPACE);
  }
}
