package io.sarsen.scheduler.device;

import org.jspecify.annotations.Nullable;

/** Requests in order of deadline, linked through their own fields. Ties keep their order. */
final class DeadlineList {

  @Nullable DeviceRequest first;
  private @Nullable DeviceRequest last;

  /** The device time that they are expected to take. */
  long workNs;

  @Nullable DeviceRequest first(boolean writesWait) {
    DeviceRequest request = first;
    while (request != null && request.waits(writesWait)) {
      request = request.later;
    }
    return request;
  }

  void add(DeviceRequest request) {
    DeviceRequest before = first != null && first.deadlineNs > request.deadlineNs ? null : last;
    while (before != null && before.deadlineNs > request.deadlineNs) {
      before = before.earlier;
    }
    DeviceRequest after = before == null ? first : before.later;
    join(before, request);
    join(request, after);
    workNs += request.predictedNs;
  }

  void remove(DeviceRequest request) {
    workNs -= request.predictedNs;
    join(request.earlier, request.later);
    request.earlier = null;
    request.later = null;
  }

  private void join(@Nullable DeviceRequest before, @Nullable DeviceRequest after) {
    if (before == null) {
      first = after;
    } else {
      before.later = after;
    }
    if (after == null) {
      last = before;
    } else {
      after.earlier = before;
    }
  }
}
