package io.sarsen.storage.raid;

import io.netty.channel.EventLoop;
import io.sarsen.storage.calibration.CalibrationTarget;
import io.sarsen.storage.label.PoolGeometry;
import java.util.List;

/** Calibration's way into a pool. */
record RaidCalibrationTarget(EventLoop loop, Raid raid) implements CalibrationTarget {

  @Override
  public List<Region> areas() {
    return onEachMember(PoolGeometry.CALIBRATION_OFFSET, raid.layout.calibrationBytes());
  }

  @Override
  public List<Region> surfaces() {
    return onEachMember(raid.layout.dataOffset(), raid.layout.dataBytes());
  }

  @Override
  public Region stripedArea() {
    return striped(PoolGeometry.CALIBRATION_OFFSET, raid.layout.calibrationBytes());
  }

  @Override
  public Region stripedSurface() {
    return striped(raid.layout.dataOffset(), raid.layout.dataBytes());
  }

  @Override
  public void setDeviceDepth(int depth) {
    for (PoolDevice member : raid.members) {
      member.reprofile(member.profile().cost(), depth, member.profile().sortByAddress());
    }
    raid.dispatcher.run();
  }

  @Override
  public long tenantWorkNs() {
    return raid.tenantWorkNs;
  }

  @Override
  public long ownWorkNs() {
    return raid.ownWorkNs;
  }

  private List<Region> onEachMember(long base, long bytes) {
    return raid.members.stream()
        .map(member -> new Region(bytes, request -> raid.submitTo(member, request, base)))
        .toList();
  }

  private Region striped(long base, long bytesOnEach) {
    return new Region(
        bytesOnEach * raid.members.size(), request -> raid.submit(request, base, true));
  }
}
