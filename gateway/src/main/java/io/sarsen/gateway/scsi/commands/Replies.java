package io.sarsen.gateway.scsi.commands;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.sarsen.gateway.scsi.ScsiTask;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/**
 * The data of commands that are answered from memory. It lives on the heap, and needs no release.
 */
final class Replies {

  private Replies() {}

  static ByteBuf start() {
    return Unpooled.buffer(64);
  }

  static void send(ScsiTask task, ByteBuf reply, long allocationLength) {
    task.reply(ByteBufUtil.getBytes(reply), allocationLength);
  }

  /** Returns a SCSI name: UTF-8, a zero, and more zeros up to a multiple of four bytes. */
  static byte[] name(String name) {
    byte[] text = name.getBytes(StandardCharsets.UTF_8);
    return Arrays.copyOf(text, (text.length + 4) & ~3);
  }
}
