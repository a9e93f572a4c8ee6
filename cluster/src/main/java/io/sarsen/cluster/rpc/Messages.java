package io.sarsen.cluster.rpc;

import com.fasterxml.jackson.annotation.JsonCreator;
import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonValue;
import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.json.JsonMapper;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandler;
import io.netty.handler.codec.LengthFieldBasedFrameDecoder;
import io.netty.handler.codec.LengthFieldPrepender;
import io.sarsen.catalog.DiskCodec;
import io.sarsen.catalog.control.Problem;
import io.sarsen.catalog.control.RpcName;
import io.sarsen.cluster.fencing.FencingToken;
import io.sarsen.scheduler.meter.Measurement;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * The wire format: a length, a number that pairs a call with its reply, and one of these as JSON.
 */
final class Messages {

  /**
   * A call.
   *
   * @param to the incarnation that it is meant for, since a port can pass to another process
   */
  record Call(
      @JsonProperty("to") @Nullable UUID to,
      @JsonProperty("service") String service,
      @JsonProperty("method") String method,
      @JsonProperty("arguments") List<JsonNode> arguments,
      @JsonProperty("authority") @Nullable FencingToken token) {}

  /** A result, or else a failure with a line for the admin. */
  record Reply(
      @JsonProperty("result") @Nullable JsonNode result,
      @JsonProperty("failure") Problem.@Nullable Kind failure,
      @JsonProperty("message") String message) {}

  /** Holds the listing of 100,000 disks twice over. */
  static final int MAX_BYTES = 256 << 20;

  private static final ObjectMapper JSON =
      JsonMapper.builder(
              JsonFactory.builder()
                  .streamReadConstraints(
                      StreamReadConstraints.builder().maxStringLength(MAX_BYTES).build())
                  .build())
          .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
          .addModule(DiskCodec.module())
          .addMixIn(Measurement.class, MeasurementAsBytes.class)
          .build();

  private Messages() {}

  static String nameOf(AnnotatedElement serviceOrMethod) {
    return serviceOrMethod.getAnnotation(RpcName.class).value();
  }

  static ChannelHandler[] pipeline(ChannelHandler last) {
    return new ChannelHandler[] {
      new LengthFieldBasedFrameDecoder(MAX_BYTES, 0, Integer.BYTES, 0, Integer.BYTES),
      new LengthFieldPrepender(Integer.BYTES),
      last
    };
  }

  static ByteBuf frame(long number, Record message) {
    try {
      return Unpooled.wrappedBuffer(
          Unpooled.copyLong(number), Unpooled.wrappedBuffer(JSON.writeValueAsBytes(message)));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static <T> T read(byte[] json, Class<T> type) {
    try {
      return JSON.readValue(json, type);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static JsonNode toJson(@Nullable Object value) {
    Object plain = value instanceof Optional<?> optional ? optional.orElse(null) : value;
    return plain == null ? JSON.nullNode() : JSON.valueToTree(plain);
  }

  static @Nullable Object fromJson(@Nullable JsonNode json, Type type) {
    if (type instanceof ParameterizedType generic && generic.getRawType().equals(Optional.class)) {
      return Optional.ofNullable(fromJson(json, generic.getActualTypeArguments()[0]));
    }
    return json == null || json.isNull() ? null : JSON.convertValue(json, JSON.constructType(type));
  }

  /** Jackson copies these annotations to {@link Measurement}, which has a compact encoding. */
  interface MeasurementAsBytes {
    @JsonValue
    byte[] encode();

    @JsonCreator(mode = JsonCreator.Mode.DELEGATING)
    static Measurement decode(byte[] encoded) {
      return Measurement.decode(encoded);
    }
  }
}
