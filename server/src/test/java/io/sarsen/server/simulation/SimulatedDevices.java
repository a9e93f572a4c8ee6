package io.sarsen.server.simulation;

import static java.util.Objects.requireNonNullElse;

import io.sarsen.domain.disk.Extent;
import io.sarsen.scheduler.Op;
import io.sarsen.server.simulation.runtime.World;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.UnaryOperator;
import java.util.stream.LongStream;

/** A pool's devices, with holes, a write cache and errors. A page is never changed in place. */
final class SimulatedDevices {
  static final int PAGE_BYTES = 4096;
  static final long SIZE_BYTES = 128 << 20;

  private static final byte[] ZEROS = new byte[1 << 20];
  private static final byte[] ZERO_PAGE = new byte[PAGE_BYTES];

  /** Pages that cannot be read until they are written. */
  final NavigableSet<Long> badPages = new TreeSet<>();

  /** While one of these is above 0, every such request ends with an error. No data is harmed. */
  int readFaults;

  int writeFaults;

  /** Sees each page that is written, and gives the one to store. */
  UnaryOperator<byte[]> onWrite = UnaryOperator.identity();

  /** Whether any page has ever been changed with no write. */
  boolean tampered;

  private final World world;

  /** What each page was before its last write. */
  private final Map<Long, byte[]> earlier = new HashMap<>();

  /** The bad pages of which a part has been written since. */
  private final Set<byte[]> partlyWritten = Collections.newSetFromMap(new IdentityHashMap<>());

  private final NavigableMap<Long, byte[]> pages = new TreeMap<>();

  /** What each unflushed page was when it was last stable; null for a hole. */
  private final NavigableMap<Long, byte[]> stable = new TreeMap<>();

  SimulatedDevices(World world) {
    this.world = world;
    byte[] earlierTenant = new byte[PAGE_BYTES];
    Arrays.fill(earlierTenant, (byte) -1);
    world.random.longs(40, 0, 4096).forEach(page -> pages.put(page, earlierTenant));
  }

  IoStatus carryOut(IoRequest request) {
    long first = request.offset / PAGE_BYTES;
    long end = Math.ceilDiv(request.offset + request.length, PAGE_BYTES);
    switch (request.op) {
      case READ -> {
        if (readFaults > 0 || !badPages.subSet(first, end).isEmpty()) {
          return IoStatus.MEDIUM_ERROR;
        }
        read(request, first, end);
      }
      case WRITE, UNMAP -> {
        boolean fails = writeFaults > 0 && request.length > 0;
        if (!fails || world.chance(0.3)) {
          change(request, first, end);
        }
        if (fails) {
          return IoStatus.MEDIUM_ERROR;
        }
        if (request.fua) {
          stable.subMap(first, end).clear();
        }
      }
      case FLUSH -> stable.clear();
      case PROBE -> probe(request, first, end);
    }
    return IoStatus.OK;
  }

  void erase(Extent extent) {
    within(pages, extent).clear();
    within(stable, extent).clear();
    badPages.subSet(extent.offsetBytes() / PAGE_BYTES, extent.endBytes() / PAGE_BYTES).clear();
  }

  void losePower() {
    stable.forEach(
        (page, old) -> pages.compute(page, (_, cached) -> world.chance(0.7) ? old : cached));
    stable.clear();
  }

  /** The numbers of the pages that are not all zeros, by their place in the extents end to end. */
  NavigableMap<Long, Long> usedPages(List<Extent> extents) {
    NavigableMap<Long, Long> used = new TreeMap<>();
    long before = 0;
    for (Extent extent : extents) {
      long shift = (before - extent.offsetBytes()) / PAGE_BYTES;
      within(pages, extent)
          .forEach(
              (page, bytes) -> {
                if (bytes != ZERO_PAGE) {
                  used.put(page + shift, page);
                }
              });
      before += extent.lengthBytes();
    }
    return used;
  }

  byte[] page(long number) {
    return pages.getOrDefault(number, ZERO_PAGE);
  }

  /** Changes a page with no write. */
  void tamper(long number, byte[] bytes) {
    tampered = true;
    pages.put(number, bytes);
  }

  byte[] earlier(long number) {
    return earlier.getOrDefault(number, ZERO_PAGE);
  }

  /** Takes tampering back, in the cache and under it. Returns false if a write has built on it. */
  boolean restore(long number, byte[] bad, byte[] good) {
    pages.replace(number, bad, good);
    stable.replace(number, bad, good);
    return !partlyWritten.contains(bad);
  }

  boolean isFaulty() {
    return readFaults + writeFaults + badPages.size() > 0;
  }

  private void read(IoRequest request, long first, long end) {
    for (int at = 0; at < request.length; at += ZEROS.length) {
      request.data.setBytes(
          request.dataIndex + at, ZEROS, 0, (int) Math.min(ZEROS.length, request.length - at));
    }
    pages
        .subMap(first, end)
        .forEach(
            (page, bytes) -> {
              Overlap part = Overlap.of(request, page);
              request.data.setBytes(part.inData(), bytes, part.inPage(), part.length());
            });
  }

  private void change(IoRequest request, long first, long end) {
    boolean writes = request.op == Op.WRITE;
    List<Long> touched =
        writes
            ? LongStream.range(first, end).boxed().toList()
            : List.copyOf(pages.subMap(first, end).keySet());
    for (long page : touched) {
      Overlap part = Overlap.of(request, page);
      byte[] next = page(page).clone();
      earlier.put(page, page(page));
      if (tampered && part.length() < PAGE_BYTES) {
        partlyWritten.add(page(page));
      }
      if (writes) {
        request.data.getBytes(part.inData(), next, part.inPage(), part.length());
      } else {
        Arrays.fill(next, part.inPage(), part.inPage() + part.length(), (byte) 0);
      }
      if (!stable.containsKey(page)) {
        stable.put(page, pages.get(page));
      }
      if (writes || part.length() < PAGE_BYTES) {
        byte[] stored = onWrite.apply(next);
        tampered |= stored != next;
        pages.put(page, Arrays.equals(stored, ZERO_PAGE) ? ZERO_PAGE : stored);
      } else {
        pages.remove(page);
      }
    }
    badPages.subSet(first, end).clear();
  }

  private void probe(IoRequest request, long first, long end) {
    request.mapped = pages.containsKey(first);
    long next = request.mapped ? first : requireNonNullElse(pages.ceilingKey(first), end);
    while (request.mapped && next < end && pages.containsKey(next)) {
      next++;
    }
    request.runBytes = Math.min(request.length, next * PAGE_BYTES - request.offset);
  }

  private static Map<Long, byte[]> within(NavigableMap<Long, byte[]> all, Extent extent) {
    return all.subMap(extent.offsetBytes() / PAGE_BYTES, extent.endBytes() / PAGE_BYTES);
  }

  /** The part of a request that lies in one page. */
  private record Overlap(int inData, int inPage, int length) {
    static Overlap of(IoRequest request, long page) {
      long from = Math.max(request.offset, page * PAGE_BYTES);
      long to = Math.min(request.offset + request.length, (page + 1) * PAGE_BYTES);
      return new Overlap(
          request.dataIndex + (int) (from - request.offset),
          (int) (from % PAGE_BYTES),
          (int) (to - from));
    }
  }
}
