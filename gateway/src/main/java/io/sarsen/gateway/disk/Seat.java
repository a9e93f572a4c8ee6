package io.sarsen.gateway.disk;

import io.sarsen.scheduler.meter.DelayMeter;
import io.sarsen.scheduler.pool.Flow;
import java.util.concurrent.CompletableFuture;

/** A disk's place in a lane. The flow belongs to the lane's loop. */
record Seat(Lane lane, Flow<Piece> flow, DelayMeter meter) {

  static CompletableFuture<Seat> take(Column column) {
    Lane lane = column.lane();
    DelayMeter meter = new DelayMeter();
    return CompletableFuture.supplyAsync(
        () -> new Seat(lane, lane.open(column.contract(), column.reservation(), meter), meter),
        lane.loop());
  }

  CompletableFuture<Void> change(Column column) {
    return CompletableFuture.runAsync(
        () -> lane.change(flow, column.contract(), column.reservation()), lane.loop());
  }

  CompletableFuture<Void> leave() {
    return CompletableFuture.runAsync(() -> lane.close(flow), lane.loop());
  }
}
