package io.sarsen.planner.planfile;

import io.sarsen.planner.model.Dependability;
import io.sarsen.planner.model.Device;
import io.sarsen.planner.model.Use;
import io.sarsen.planner.performance.Curve;
import io.sarsen.planner.performance.DiskModel;
import io.sarsen.planner.performance.PerformanceModel;
import io.sarsen.planner.performance.RatedModel;
import io.sarsen.planner.performance.Seeks;
import io.sarsen.planner.performance.TableModel;
import java.util.List;
import java.util.function.Function;

/** Reads one entry of {@code devices}. */
final class DeviceFields {

  private static final List<String> KEYS =
      List.of(
          "name",
          "use",
          "count",
          "capacity",
          "cost",
          "iops",
          "writeIops",
          "bandwidth",
          "disk",
          "table",
          "serviceVariation",
          "availability",
          "mttf",
          "mttr",
          "errorRate");
  private static final List<String> DISK_KEYS =
      List.of(
          "rpm",
          "transferRate",
          "trackSize",
          "heads",
          "cylinders",
          "headSwitch",
          "averageSeek",
          "shortestSeek",
          "seekCurve");
  private static final double UNKNOWN = Double.POSITIVE_INFINITY;

  private DeviceFields() {}

  /** Reads a device, whose table is found by {@code tables}. */
  static Device read(Value value, Function<String, TableModel> tables) {
    var fields = new Fields(value, KEYS);
    long capacity = fields.get("capacity", Scalars::positiveBytes, Device.UNLIMITED_BYTES);
    fields.exclusive("table", "disk", "iops", "writeIops", "bandwidth");
    fields.exclusive("disk", "iops", "writeIops", "bandwidth");
    fields.needs("disk", "capacity");
    fields.needs("writeIops", "iops");
    PerformanceModel model;
    if (fields.has("table")) {
      model = fields.required("table").as(tables);
    } else if (fields.has("disk")) {
      model = disk(new Fields(fields.required("disk"), DISK_KEYS), capacity);
    } else {
      double iops = fields.get("iops", Scalars::positive, UNKNOWN);
      model =
          new RatedModel(
              iops,
              fields.get("writeIops", Scalars::positive, iops),
              fields.get("bandwidth", Scalars::bandwidth, UNKNOWN));
    }
    return new Device(
        fields.required("name").name(),
        Scalars.supply(fields, Use.MAY),
        capacity,
        fields.get("cost", Scalars::cost, 0.0),
        model,
        fields.get("serviceVariation", Scalars::number, 1.0),
        dependability(fields));
  }

  private static Dependability dependability(Fields fields) {
    fields.exclusive("availability", "mttr");
    fields.needs("mttr", "mttf");
    Dependability unstated = Dependability.UNSTATED;
    double mttf = fields.get("mttf", Scalars::positiveSeconds, unstated.mttfSeconds());
    double availability =
        fields.has("mttr")
            ? Dependability.availability(mttf, fields.required("mttr").as(Scalars::seconds))
            : fields.get("availability", Scalars::probability, unstated.availability());
    return new Dependability(
        availability, mttf, fields.get("errorRate", Scalars::probability, unstated.errorRate()));
  }

  private static DiskModel disk(Fields disk, long capacityBytes) {
    disk.exclusive("trackSize", "transferRate");
    disk.exclusive("seekCurve", "averageSeek", "shortestSeek");
    double revolutionSeconds = 60 / disk.required("rpm").as(Scalars::positive);
    double trackBytes =
        disk.has("trackSize")
            ? meanTrackBytes(disk.required("trackSize"))
            : disk.required("transferRate").as(Scalars::bandwidth) * revolutionSeconds;
    int heads = disk.get("heads", Scalars::positiveCount, 2);
    int fromCapacity = (int) Math.ceil(capacityBytes / (trackBytes * heads));
    int cylinders = disk.get("cylinders", Scalars::positiveCount, fromCapacity);
    Seeks seeks;
    if (disk.has("seekCurve")) {
      Curve curve = Scalars.curve(disk.required("seekCurve"), Scalars::number, Scalars::seconds);
      seeks = Seeks.measured(cylinders, curve);
    } else {
      double average = disk.required("averageSeek").as(Scalars::positiveSeconds);
      double shortest = disk.get("shortestSeek", Scalars::seconds, average / 10);
      if (shortest > average) {
        throw disk.required("shortestSeek").error("shortestSeek is above averageSeek");
      }
      seeks = Seeks.fromAverage(cylinders, average, shortest);
    }
    return new DiskModel(
        revolutionSeconds, trackBytes, heads, disk.get("headSwitch", Scalars::seconds, 0.0), seeks);
  }

  /** One size, or a list with one for each zone. */
  private static double meanTrackBytes(Value sizes) {
    return (sizes.isList() ? sizes.list() : List.of(sizes))
        .stream()
            .mapToLong(zone -> zone.as(Scalars::positiveBytes))
            .average()
            .orElseThrow(() -> sizes.error("trackSize lists no zone"));
  }
}
