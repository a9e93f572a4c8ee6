package io.sarsen.domain.access;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;

/**
 * The hosts that have logged in to a disk and not out, and the state of its write cache. This
 * outlives the gateway, since those hosts will come back.
 *
 * @param unflushedInBoot the machine's boot in which writes may be unflushed; empty if none can be
 * @param cacheDisabled whether a host has switched the write cache off
 */
public record Attachments(List<Host> hosts, String unflushedInBoot, boolean cacheDisabled) {

  /**
   * One initiator port.
   *
   * @param address the IP address that it last came from
   * @param hungUp whether it closed its connection itself, as a program that ends does
   * @param lostWrites whether it is fenced, since writes that it takes to be stored may be gone
   * @param expectsWriteThrough whether it may have been told that it need not flush
   */
  public record Host(
      String initiator,
      String port,
      String address,
      boolean hungUp,
      boolean lostWrites,
      boolean expectsWriteThrough) {

    public Host with(boolean lost, boolean writeThrough) {
      return new Host(initiator, port, address, hungUp, lost, writeThrough);
    }

    /**
     * Whether it hung up with an ISID of the random type (RFC 7143, 11.12.5), as a program does
     * that is killed. An operating system's initiator has its vendor's, and hangs up to reconnect.
     */
    public boolean seemsEnded() {
      return hungUp && port.matches(".*,i,0x[89ab]\\p{XDigit}{11}");
    }
  }

  public static final Attachments NONE = new Attachments(List.of(), "", false);

  private static final int VERSION = 1;

  public Attachments {
    hosts = List.copyOf(hosts);
  }

  /** The form that the catalog keeps. */
  public byte[] encode() {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (DataOutputStream out = new DataOutputStream(bytes)) {
      out.writeByte(VERSION);
      out.writeUTF(unflushedInBoot);
      out.writeBoolean(cacheDisabled);
      out.writeShort(hosts.size());
      for (Host host : hosts) {
        out.writeUTF(host.initiator);
        out.writeUTF(host.port);
        out.writeUTF(host.address);
        out.writeBoolean(host.hungUp);
        out.writeBoolean(host.lostWrites);
        out.writeBoolean(host.expectsWriteThrough);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return bytes.toByteArray();
  }

  /** Reads what was stored, if anything was, or throws IllegalArgumentException. */
  public static Attachments decode(byte[] stored) {
    if (stored.length == 0) {
      return NONE;
    }
    try (DataInputStream in = new DataInputStream(new ByteArrayInputStream(stored))) {
      int version = in.readUnsignedByte();
      if (version != VERSION) {
        throw new IllegalArgumentException(
            "The stored list of hosts has format %d, and this version reads %d."
                .formatted(version, VERSION));
      }
      String boot = in.readUTF();
      boolean cacheDisabled = in.readBoolean();
      List<Host> hosts = new ArrayList<>();
      for (int left = in.readUnsignedShort(); left > 0; left--) {
        hosts.add(
            new Host(
                in.readUTF(),
                in.readUTF(),
                in.readUTF(),
                in.readBoolean(),
                in.readBoolean(),
                in.readBoolean()));
      }
      return new Attachments(hosts, boot, cacheDisabled);
    } catch (IOException e) {
      throw new IllegalArgumentException("The stored list of hosts is damaged.", e);
    }
  }

  /** With every host fenced. */
  public Attachments withLostWrites() {
    return new Attachments(
        hosts.stream().map(host -> host.with(true, host.expectsWriteThrough)).toList(),
        unflushedInBoot,
        cacheDisabled);
  }
}
