package io.sarsen.storage.label;

import static io.sarsen.storage.label.PoolGeometry.CALIBRATION_OFFSET;
import static io.sarsen.storage.label.Sampler.BLOCK_BYTES;

import io.sarsen.storage.PoolException;
import io.sarsen.storage.device.DeviceFile;
import io.sarsen.storage.label.Sampler.Found;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Proves that a pool's devices share no storage with each other, or with any that this process has
 * open. The checks that write least come first; docs/internals/storage.md lists them.
 */
final class OverlapCheck {

  private static final Logger LOG = LoggerFactory.getLogger(OverlapCheck.class);
  private static final int MAX_CHALLENGES = 3;

  private static final String AT_CREATION = "Give devices that are distinct.";
  private static final String AT_ASSEMBLY =
      "Copy one to a device of its own, and name that with 'sarsen pool repair --device'.";

  /**
   * What is known of an open device.
   *
   * @param label its own; null until a new pool has written it
   * @param labelsSeen the labels that were read anywhere on it
   */
  private record Member(Label.@Nullable Assigned label, List<Found<Label.Assigned>> labelsSeen) {}

  /** A device is entered before it is checked, so two checks at once see each other's devices. */
  private static final Map<DeviceFile, Member> OPEN = new ConcurrentHashMap<>();

  private final List<DeviceFile> files;
  private final List<DeviceFile> neighbours;
  private final String wayOut;

  private OverlapCheck(List<DeviceFile> files, String wayOut) {
    this.files = files;
    this.wayOut = wayOut;
    OPEN.keySet().removeIf(file -> !file.isOpen());
    files.forEach(file -> OPEN.putIfAbsent(file, new Member(null, List.of())));
    neighbours = OPEN.keySet().stream().filter(file -> !files.contains(file)).toList();
  }

  /** Checks devices for a new pool as far as it can without writing to them. */
  static OverlapCheck ofCandidates(List<DeviceFile> files) throws PoolException {
    OverlapCheck check = new OverlapCheck(files, AT_CREATION);
    check.compareLocations(true);
    check.compareLabels(true);
    return check;
  }

  /** Checks the parts of the devices that the pool uses. */
  static void ofAssembly(PoolAssembly pool) throws PoolException {
    OverlapCheck check = new OverlapCheck(pool.files(), AT_ASSEMBLY);
    noteLabels(pool);
    check.compareLocations(false);
    check.compareLabels(false);
  }

  /** Checks an open pool's devices to their ends, before anything is written past its data. */
  static void ofGrowth(PoolAssembly pool) throws PoolException {
    OverlapCheck check = new OverlapCheck(pool.files(), "The pool keeps its size.");
    check.compareLocations(true);
    check.compareLabels(true);
  }

  static void noteLabels(PoolAssembly pool) {
    for (int position = 0; position < pool.files().size(); position++) {
      Label.Assigned label = new Label.Assigned(pool.geometry(), position);
      DeviceFile file = pool.files().get(position);
      OPEN.put(file, new Member(label, member(file).labelsSeen()));
    }
  }

  /**
   * Fills the first mebibyte of each candidate with a test pattern, and looks for it on every
   * device. If it throws, what was there has been put back.
   */
  void probeCandidates() throws PoolException {
    try (TestPattern pattern = new TestPattern(files, 0, PoolGeometry.MIB)) {
      pattern.write();
      Map<DeviceFile, Future<List<Found<Integer>>>> readings = new LinkedHashMap<>();
      for (DeviceFile file : all()) {
        int own = files.indexOf(file);
        // Reads of a pool in service go past its scheduler, so none is made without need.
        if (own >= 0 || !isOnADriveOfItsOwn(file, files)) {
          readings.put(file, Sampler.start(file, offsets(file), patternOfOthers(pattern, own)));
        }
      }
      for (var reading : readings.entrySet()) {
        List<Found<Integer>> found = await(reading.getKey(), reading.getValue());
        if (!found.isEmpty()) {
          throw overlap(files.get(found.getFirst().what()), reading.getKey());
        }
      }
      pattern.keep();
    }
  }

  private void compareLocations(boolean whole) throws PoolException {
    for (DeviceFile file : files) {
      for (DeviceFile other : others(file)) {
        if (file.location().overlaps(span(file, whole), other.location(), span(other, whole))) {
          throw overlap(file, other);
        }
      }
    }
    for (DeviceFile file : files) {
      file.lockBackingFile(span(file, whole));
    }
  }

  /** Looks for one device's label on another. */
  private void compareLabels(boolean whole) throws PoolException {
    Map<DeviceFile, Future<List<Found<Label.Assigned>>>> readings = new LinkedHashMap<>();
    for (DeviceFile file : files) {
      if (!isOnADriveOfItsOwn(file, others(file))) {
        SortedSet<Long> offsets = offsets(file).headSet(span(file, whole));
        readings.put(file, Sampler.start(file, offsets, Label::inSector));
      }
    }
    for (var reading : readings.entrySet()) {
      DeviceFile file = reading.getKey();
      OPEN.put(file, new Member(member(file).label(), await(file, reading.getValue())));
    }
    for (DeviceFile file : files) {
      for (DeviceFile other : others(file)) {
        if (showsThrough(file, other) || showsThrough(other, file)) {
          throw overlap(file, other);
        }
      }
    }
  }

  /**
   * Returns whether the other device reaches the labelled one's sectors. A label alone proves
   * nothing: it may be a copy of the device, or a tenant's data.
   */
  private static boolean showsThrough(DeviceFile labelled, DeviceFile other) throws PoolException {
    Label.Assigned label = member(labelled).label();
    List<Long> expected = new ArrayList<>();
    for (Found<Label.Assigned> seen : member(other).labelsSeen()) {
      if (label != null && label.isSameMember(seen.what())) {
        expected.addAll(Sampler.around(seen.offset() + CALIBRATION_OFFSET));
        expected.addAll(Sampler.around(seen.offset() - Label.COPY_AT + CALIBRATION_OFFSET));
      }
    }
    return !expected.isEmpty() && labelled.isOpen() && challenge(labelled, other, expected);
  }

  /**
   * Writes a test pattern to one block of a calibration area, which holds no data, and reads the
   * other device.
   */
  private static boolean challenge(DeviceFile labelled, DeviceFile other, List<Long> expected)
      throws PoolException {
    for (int attempt = 0; attempt < MAX_CHALLENGES; attempt++) {
      try (TestPattern pattern =
          new TestPattern(List.of(labelled), CALIBRATION_OFFSET, BLOCK_BYTES)) {
        pattern.write();
        Sampler.Matcher<Integer> matcher = patternOfOthers(pattern, -1);
        if (!Sampler.read(other, expected, matcher).isEmpty()) {
          return true;
        }
        // A calibration may have overwritten the pattern before it was looked for.
        if (!Sampler.read(labelled, List.of((long) CALIBRATION_OFFSET), matcher).isEmpty()) {
          return false;
        }
      }
    }
    throw PoolException.notYet(
        "Cannot tell %s from %s while that is being calibrated. Try again."
            .formatted(other.path(), labelled.path()),
        null);
  }

  /**
   * Waits for the reading of a device. Another pool's faulty device must not keep this pool from
   * being made.
   */
  private <T> List<T> await(DeviceFile file, Future<List<T>> reading) throws PoolException {
    try {
      return Sampler.await(file, reading);
    } catch (PoolException e) {
      if (files.contains(file)) {
        throw e;
      }
      LOG.debug("{} is left out of the check for overlaps", file.path(), e);
      return List.of();
    }
  }

  private static Sampler.Matcher<Integer> patternOfOthers(TestPattern pattern, int own) {
    return (buffer, at) -> {
      int device = pattern.deviceOf(buffer, at).orElse(own);
      return device == own ? Optional.empty() : Optional.of(device);
    };
  }

  private static boolean isOnADriveOfItsOwn(DeviceFile file, Collection<DeviceFile> others) {
    return file.location().wwid() != null
        && others.stream().allMatch(other -> file.location().isOnAnotherDrive(other.location()));
  }

  private static long span(DeviceFile file, boolean whole) {
    Label.Assigned label = member(file).label();
    return whole || label == null ? file.sizeBytes() : label.geometry().dataEnd();
  }

  private static Member member(DeviceFile file) {
    return OPEN.getOrDefault(file, new Member(null, List.of()));
  }

  private SortedSet<Long> offsets(DeviceFile file) {
    return Sampler.offsets(file, others(file));
  }

  private List<DeviceFile> all() {
    List<DeviceFile> all = new ArrayList<>(files);
    neighbours.stream().filter(DeviceFile::isOpen).forEach(all::add);
    return all;
  }

  private List<DeviceFile> others(DeviceFile file) {
    return all().stream().filter(other -> !other.equals(file)).toList();
  }

  private PoolException overlap(DeviceFile file, DeviceFile other) {
    return new PoolException(
        "%s and %s%s are the same device, or overlap: a write to one would change the other. %s"
            .formatted(
                file.path(),
                other.path(),
                files.contains(other) ? "" : ", which is in use by another pool,",
                wayOut));
  }
}
