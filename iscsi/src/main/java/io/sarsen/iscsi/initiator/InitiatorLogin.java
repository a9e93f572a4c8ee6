package io.sarsen.iscsi.initiator;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import io.netty.bootstrap.Bootstrap;
import io.netty.channel.AdaptiveRecvByteBufAllocator;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.sarsen.domain.access.Credentials;
import io.sarsen.iscsi.login.ChapAlgorithm;
import io.sarsen.iscsi.login.LoginStage;
import io.sarsen.iscsi.login.SessionParameters;
import io.sarsen.iscsi.login.TargetAddress;
import io.sarsen.iscsi.pdu.Flag;
import io.sarsen.iscsi.pdu.Opcode;
import io.sarsen.iscsi.pdu.ProtocolException;
import io.sarsen.iscsi.pdu.Text;
import io.sarsen.storage.loop.EventLoops;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** An initiator's side of a login, from the connection to the full feature phase. */
final class InitiatorLogin {

  private static final int MAX_REDIRECTS = 4;
  private static final int TIMEOUT_SECONDS = 60;
  private static final int REDIRECT_CLASS = 1;
  private static final int OWN_CHAP_ID = 1;

  private static final Map<String, String> OFFERS =
      Map.of(
          "HeaderDigest", "None",
          "DataDigest", "None",
          "InitialR2T", "No",
          "ImmediateData", "Yes",
          "MaxBurstLength", "4194304",
          "FirstBurstLength", "262144",
          "MaxRecvDataSegmentLength", "1048576");

  private final InitiatorConnection connection;
  private final LoginOptions options;

  /** The latest value that the target has given for each key. */
  private final Map<String, String> targetKeys = new HashMap<>();

  private int stage = LoginStage.SECURITY;

  private InitiatorLogin(InitiatorConnection connection, LoginOptions options) {
    this.connection = connection;
    this.options = options;
  }

  /** Connects and logs in. The result completes on the connection's loop. */
  static CompletableFuture<InitiatorConnection> connect(EventLoops loops, LoginOptions options) {
    return connect(loops, options, MAX_REDIRECTS);
  }

  private static CompletableFuture<InitiatorConnection> connect(
      EventLoops loops, LoginOptions options, int hops) {
    ChannelFuture connecting =
        new Bootstrap()
            .group(loops.group())
            .channel(loops.clientChannel())
            .option(ChannelOption.TCP_NODELAY, true)
            .option(
                ChannelOption.RECVBUF_ALLOCATOR,
                new AdaptiveRecvByteBufAllocator(16 << 10, 16 << 10, 512 << 10))
            .handler(new ChannelInboundHandlerAdapter())
            .connect(options.portal());
    CompletableFuture<InitiatorConnection> connected = new CompletableFuture<>();
    CompletableFuture<InitiatorConnection> result =
        connected.thenCompose(
            connection -> new InitiatorLogin(connection, options).logIn(loops, hops));
    connecting.addListener(
        done -> {
          if (done.isSuccess()) {
            InitiatorConnection connection =
                new InitiatorConnection(connecting.channel(), options.lun());
            connection.channel.pipeline().addLast(connection);
            connected.complete(connection);
          } else {
            connected.completeExceptionally(done.cause());
          }
        });
    return result;
  }

  private CompletableFuture<InitiatorConnection> logIn(EventLoops loops, int hops) {
    return authenticate()
        .thenCompose(done -> negotiate())
        .orTimeout(TIMEOUT_SECONDS, TimeUnit.SECONDS)
        .exceptionallyCompose(
            failure -> {
              connection.close();
              if (hops > 0
                  && failure.getCause() instanceof LoginFailedException refusal
                  && refusal.status() >> 8 == REDIRECT_CLASS) {
                return connect(
                    loops, options.at(TargetAddress.parse(value("TargetAddress"))), hops - 1);
              }
              return failedFuture(failure);
            });
  }

  private CompletableFuture<Void> authenticate() {
    Text first = new Text().add("InitiatorName", options.initiator());
    if (options.target().isEmpty()) {
      first.add("SessionType", "Discovery");
    } else {
      first.add("SessionType", "Normal").add("TargetName", options.target());
    }
    Credentials chap = options.chap();
    if (chap == null) {
      return leaveSecurity(first.add("AuthMethod", "None"));
    }
    first.add("AuthMethod", options.mutualChap() == null ? "CHAP,None" : "CHAP");
    return send(LoginStage.stay(LoginStage.SECURITY), first)
        .thenCompose(
            done -> {
              if (options.mutualChap() == null && value("AuthMethod").equals("None")) {
                return leaveSecurity(new Text());
              }
              return send(LoginStage.stay(LoginStage.SECURITY), new Text().add("CHAP_A", "7,5"))
                  .thenCompose(challenged -> answerChallenge(chap));
            });
  }

  private CompletableFuture<Void> answerChallenge(Credentials chap) {
    ChapAlgorithm algorithm =
        ChapAlgorithm.strongestOf(value("CHAP_A"))
            .orElseThrow(() -> new ProtocolException("a CHAP algorithm that was not offered"));
    byte[] response =
        algorithm.response(
            ChapAlgorithm.identifier(value("CHAP_I")), chap, ChapAlgorithm.decode(value("CHAP_C")));
    Text text = new Text().add("CHAP_N", chap.user()).add("CHAP_R", ChapAlgorithm.encode(response));
    Credentials expected = options.mutualChap();
    if (expected == null) {
      return leaveSecurity(text);
    }
    byte[] challenge = algorithm.newChallenge();
    text.add("CHAP_I", OWN_CHAP_ID).add("CHAP_C", ChapAlgorithm.encode(challenge));
    return leaveSecurity(text)
        .thenCompose(
            done -> {
              byte[] targetResponse = ChapAlgorithm.decode(value("CHAP_R"));
              return value("CHAP_N").equals(expected.user())
                      && algorithm.verifies(OWN_CHAP_ID, expected, challenge, targetResponse)
                  ? completedFuture(null)
                  : failedFuture(new IOException("The target failed mutual CHAP."));
            });
  }

  private CompletableFuture<Void> leaveSecurity(Text text) {
    return transit(LoginStage.OPERATIONAL, text);
  }

  private CompletableFuture<InitiatorConnection> negotiate() {
    Map<String, String> offers = new TreeMap<>(OFFERS);
    offers.putAll(options.keys());
    Text text = new Text();
    offers.forEach(text::add);
    return transit(LoginStage.FULL_FEATURE, text)
        .thenApply(
            done -> {
              SessionParameters agreed = SessionParameters.of(targetKeys);
              int segment =
                  SessionParameters.segmentBytes(
                      offers.getOrDefault(SessionParameters.SEGMENT_KEY, ""));
              connection.reader.configure(agreed.headerDigest(), agreed.dataDigest(), segment);
              connection.writer.configure(agreed.headerDigest(), agreed.dataDigest());
              connection.commands.agreed = agreed;
              return connection;
            });
  }

  /** Moves the login to its next stage. A target may take more than one round to leave a stage. */
  private CompletableFuture<Void> transit(int next, Text text) {
    return send(LoginStage.transit(stage, next), text)
        .thenCompose(done -> stage == next ? completedFuture(null) : transit(next, new Text()));
  }

  private CompletableFuture<Void> send(int flags, Text text) {
    connection
        .request(Opcode.LOGIN_REQUEST | Opcode.IMMEDIATE, flags, InitiatorConnection.CONTROL_TAG)
        .session(options.isid(), 0);
    return connection
        .ask(text.toBytes())
        .thenCompose(
            answer -> {
              targetKeys.putAll(Text.parse(answer.data()));
              if (answer.header().loginStatus() != 0) {
                return failedFuture(new LoginFailedException(answer.header().loginStatus()));
              }
              if (answer.header().has(Flag.TRANSIT)) {
                stage = LoginStage.next(answer.header().flags());
              }
              return completedFuture(null);
            });
  }

  private String value(String key) {
    String value = targetKeys.get(key);
    if (value == null) {
      throw new ProtocolException("a login response without " + key);
    }
    return value;
  }
}
