package io.sarsen.planner.planfile;

import io.sarsen.admission.shortterm.Percentile;
import io.sarsen.admission.shortterm.Phasing;
import io.sarsen.planner.model.Attribute;
import io.sarsen.planner.model.Requirements;
import io.sarsen.planner.model.Use;
import io.sarsen.planner.model.Valuation;
import io.sarsen.planner.model.Workload;
import io.sarsen.planner.performance.Locality;
import io.sarsen.planner.performance.Requests;
import io.sarsen.scheduler.Op;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Stream;

/** Reads one entry of {@code workloads}, except its phasing, which depends on other entries. */
final class WorkloadFields {

  private static final List<String> REQUEST_KEYS =
      List.of("iops", "bandwidth", "requestSize", "runCount", "runLength", "queueLength");

  static final List<String> KEYS =
      Stream.of(
              List.of("name", "use", "count", "size"),
              REQUEST_KEYS,
              List.of("readFraction", "reads", "writes"),
              List.of("runStride", "hotSpot", "hotShare", "skew", "workingSet", "thinkTime"),
              List.of("onTime", "offTime", "group", "onAtStart"),
              List.of("latency", "percentile", "availability", "reliability", "missionTime"),
              List.of("errorRate", "importance", "utility"))
          .flatMap(List::stream)
          .toList();

  /** A utility curve is named by the key of the attribute that it relaxes. */
  private static final Map<String, Attribute> CURVES =
      new TreeMap<>(
          Map.of(
              "size", Attribute.CAPACITY,
              "iops", Attribute.RATE,
              "latency", Attribute.LATENCY,
              "availability", Attribute.AVAILABILITY,
              "reliability", Attribute.RELIABILITY,
              "errorRate", Attribute.ERROR_RATE));

  private static final long DEFAULT_REQUEST_BYTES = 4096;

  private WorkloadFields() {}

  static Workload read(Fields fields, Phasing phasing, Percentile percentile) {
    long size = fields.get("size", Scalars::bytes, 0L);
    List<Requests> requests = requests(fields);
    Valuation valuation = valuation(fields);
    if ((valuation.utilities().containsKey(Attribute.RATE) && requests.isEmpty())
        || (valuation.utilities().containsKey(Attribute.CAPACITY) && size == 0)) {
      throw fields
          .required("utility")
          .error("a curve of iops or size needs that key too, as the most that may be granted");
    }
    return new Workload(
        fields.required("name").name(),
        Scalars.supply(fields, Use.MUST),
        size,
        requests,
        locality(fields, size, requests),
        phasing,
        requirements(fields, percentile),
        valuation);
  }

  static Percentile percentile(String text) {
    return Percentile.of(Scalars.percentile(text));
  }

  private static List<Requests> requests(Fields fields) {
    var parts = new ArrayList<Requests>();
    if (fields.has("reads") || fields.has("writes")) {
      for (Op op : List.of(Op.READ, Op.WRITE)) {
        String key = op == Op.READ ? "reads" : "writes";
        fields.exclusive(key, REQUEST_KEYS.toArray(String[]::new));
        fields.exclusive(key, "readFraction");
        if (fields.has(key)) {
          parts.add(part(new Fields(fields.required(key), REQUEST_KEYS), op, 1));
        }
      }
    } else {
      double reads = fields.get("readFraction", Scalars::probability, 1.0);
      parts.add(part(fields, Op.READ, reads));
      parts.add(part(fields, Op.WRITE, 1 - reads));
    }
    parts.removeIf(part -> part.iops() == 0);
    return parts;
  }

  private static Requests part(Fields fields, Op op, double share) {
    fields.exclusive("runCount", "runLength");
    double size = (double) fields.get("requestSize", Scalars::positiveBytes, DEFAULT_REQUEST_BYTES);
    double iops = fields.get("iops", Scalars::number, 0.0);
    if (fields.has("bandwidth")) {
      double bandwidth = fields.required("bandwidth").as(Scalars::bandwidth);
      // Any two of rate, size and bandwidth give the third.
      if (iops > 0) {
        fields.exclusive("bandwidth", "requestSize");
        size = bandwidth / iops;
      }
      iops = bandwidth / size;
    }
    double runCount =
        fields.has("runLength")
            ? Math.max(1, fields.required("runLength").as(Scalars::positiveBytes) / size)
            : fields.get("runCount", Scalars::atLeastOne, 1.0);
    double queueLength = fields.get("queueLength", Scalars::number, 1.0);
    return new Requests(op, share * iops, size, runCount, share * queueLength);
  }

  private static Locality locality(Fields fields, long size, List<Requests> requests) {
    fields.needs("hotSpot", "hotShare", "skew");
    fields.needs("hotShare", "hotSpot");
    long stride = fields.get("runStride", Scalars::bytes, 0L);
    if (stride > 0 && requests.stream().anyMatch(r -> r.runCount() * r.sizeBytes() > stride)) {
      throw fields.required("runStride").error("runStride is shorter than a run");
    }
    long hotSpot = fields.get("hotSpot", Scalars::positiveBytes, 0L);
    long touched = fields.get("workingSet", Scalars::bytes, size);
    double skew = fields.get("skew", Scalars::number, 0.0);
    double bySkew = hotSpot == 0 ? 0 : Locality.zipfShare(hotSpot, touched, skew);
    return new Locality(
        stride,
        hotSpot,
        fields.get("hotShare", Scalars::probability, bySkew),
        fields.get("thinkTime", Scalars::seconds, 0.0));
  }

  private static Requirements requirements(Fields fields, Percentile percentile) {
    Requirements none = Requirements.NONE;
    return new Requirements(
        fields.get("latency", Scalars::positiveSeconds, none.latencySeconds()),
        fields.get("percentile", WorkloadFields::percentile, percentile),
        fields.get("availability", Scalars::probability, none.availability()),
        fields.get("reliability", Scalars::probability, none.reliability()),
        fields.get("missionTime", Scalars::positiveSeconds, none.missionSeconds()),
        fields.get("errorRate", Scalars::probability, none.errorRate()));
  }

  private static Valuation valuation(Fields fields) {
    var utilities = new EnumMap<Attribute, Valuation.Utility>(Attribute.class);
    if (fields.has("utility")) {
      var curves = new Fields(fields.required("utility"), List.copyOf(CURVES.keySet()));
      CURVES.forEach(
          (key, attribute) -> {
            if (curves.has(key)) {
              utilities.put(attribute, utility(curves.required(key), attribute));
            }
          });
    }
    return new Valuation(fields.get("importance", Scalars::number, 1.0), utilities);
  }

  private static Valuation.Utility utility(Value value, Attribute attribute) {
    Function<String, Double> x =
        switch (attribute) {
          case CAPACITY -> text -> (double) Scalars.bytes(text);
          case RATE -> Scalars::number;
          case LATENCY -> Scalars::seconds;
          case AVAILABILITY, RELIABILITY, ERROR_RATE -> Scalars::probability;
        };
    if (value.isList()) {
      return new Valuation.Utility(Scalars.curve(value, x, Scalars::probability), 1);
    }
    var fields = new Fields(value, List.of("points", "weight"));
    return new Valuation.Utility(
        Scalars.curve(fields.required("points"), x, Scalars::probability),
        fields.get("weight", Scalars::positive, 1.0));
  }
}
