package io.sarsen.gateway.login;

import io.sarsen.domain.access.Access;
import io.sarsen.domain.access.Credentials;
import io.sarsen.iscsi.login.ChapAlgorithm;
import io.sarsen.iscsi.login.LoginStatus;
import io.sarsen.iscsi.pdu.Text;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/** The target's side of the security stage. */
final class Authentication {

  static final Set<String> KEYS =
      Set.of("AuthMethod", "CHAP_A", "CHAP_I", "CHAP_C", "CHAP_N", "CHAP_R");

  private enum Awaiting {
    METHOD,
    ALGORITHM,
    RESPONSE,
    NOTHING
  }

  private final List<Access> candidates;
  private final boolean required;

  /** Null unless this is discovery. */
  private final @Nullable String discoverer;

  private boolean offeredNone;
  private final int identifier = ThreadLocalRandom.current().nextInt(256);
  private Awaiting awaiting = Awaiting.METHOD;
  private ChapAlgorithm algorithm = ChapAlgorithm.SHA_256;
  private byte[] challenge = {};
  private @Nullable Credentials authenticated;

  private Authentication(List<Access> rules, boolean required, @Nullable String discoverer) {
    this.candidates = rules.stream().filter(access -> access.chap() != null).toList();
    this.required = required;
    this.discoverer = discoverer;
  }

  static Authentication forDisk(Access access) {
    return new Authentication(List.of(access), access.chap() != null, null);
  }

  /**
   * Makes the authentication for a discovery session. An initiator may present the credentials of
   * any of these disks. Whether there are any must not show, so one that offers CHAP is always
   * challenged.
   */
  static Authentication forDiscovery(String initiator, List<Access> disks) {
    return new Authentication(disks, false, initiator);
  }

  void answer(Map<String, String> keys, Text reply) {
    if (keys.isEmpty()) {
      return;
    }
    awaiting =
        switch (awaiting) {
          case METHOD -> chooseMethod(value(keys, "AuthMethod"), reply);
          case ALGORITHM -> challenge(value(keys, "CHAP_A"), reply);
          case RESPONSE -> verify(keys, reply);
          case NOTHING -> throw failure("it sent security keys after authentication");
        };
  }

  /** Returns whether an exchange has begun and not ended. */
  boolean isUnderWay() {
    return awaiting == Awaiting.ALGORITHM || awaiting == Awaiting.RESPONSE;
  }

  /** Refuses an initiator that leaves the security stage without the required authentication. */
  void requireDone() {
    if (isUnderWay() || (required && authenticated == null)) {
      throw failure("the disk needs CHAP");
    }
  }

  @Nullable Credentials authenticated() {
    return authenticated;
  }

  private Awaiting chooseMethod(String offer, Text reply) {
    List<String> methods = Arrays.asList(offer.split(",", -1));
    offeredNone = methods.contains("None");
    if (methods.contains("CHAP") && (required || discoverer != null)) {
      reply.add("AuthMethod", "CHAP");
      return Awaiting.ALGORITHM;
    }
    if (required || !offeredNone) {
      throw failure(required ? "the disk needs CHAP" : "it insists on authentication; none is set");
    }
    reply.add("AuthMethod", "None");
    return Awaiting.NOTHING;
  }

  private Awaiting challenge(String offer, Text reply) {
    algorithm =
        ChapAlgorithm.strongestOf(offer)
            .orElseThrow(() -> failure("it offers neither SHA-256 nor MD5 for CHAP"));
    challenge = algorithm.newChallenge();
    reply.add("CHAP_A", algorithm.number()).add("CHAP_I", identifier);
    reply.add("CHAP_C", ChapAlgorithm.encode(challenge));
    return Awaiting.RESPONSE;
  }

  private Awaiting verify(Map<String, String> keys, Text reply) {
    String user = value(keys, "CHAP_N");
    byte[] response = ChapAlgorithm.decode(value(keys, "CHAP_R"));
    boolean mutual = keys.containsKey("CHAP_I") || keys.containsKey("CHAP_C");
    boolean lacksMutual = false;
    for (Access access : candidates) {
      Credentials chap = access.chap();
      if (chap == null
          || !chap.user().equals(user)
          || !algorithm.verifies(identifier, chap, challenge, response)) {
        continue;
      }
      Credentials own = access.mutualChap();
      if (mutual) {
        if (own == null) {
          lacksMutual = true;
          continue;
        }
        answerChallenge(own, keys, reply);
      }
      authenticated = chap;
      return Awaiting.NOTHING;
    }
    if (!mutual && mayGoOnAnonymously(user)) {
      return Awaiting.NOTHING;
    }
    throw failure(
        lacksMutual ? "it asks for mutual CHAP; none is set" : "its CHAP user or secret is wrong");
  }

  /**
   * Returns whether discovery may go on as anonymous after these credentials have failed. Hosts
   * often send those of another array. They count as wrong only for a user of the host's own disks,
   * or another tenant's choice of a name would lock the host out.
   */
  private boolean mayGoOnAnonymously(String user) {
    String initiator = discoverer;
    return initiator != null
        && offeredNone
        && candidates.stream()
            .filter(access -> access.names(initiator))
            .map(Access::chap)
            .noneMatch(chap -> chap != null && chap.user().equals(user));
  }

  private void answerChallenge(Credentials own, Map<String, String> keys, Text reply) {
    byte[] theirs = ChapAlgorithm.decode(value(keys, "CHAP_C"));
    if (Arrays.equals(theirs, challenge)) {
      throw failure("it sent the target's own challenge back");
    }
    byte[] response =
        algorithm.response(ChapAlgorithm.identifier(value(keys, "CHAP_I")), own, theirs);
    reply.add("CHAP_N", own.user()).add("CHAP_R", ChapAlgorithm.encode(response));
  }

  private static String value(Map<String, String> keys, String key) {
    String value = keys.get(key);
    if (value == null) {
      throw failure("it left out " + key);
    }
    return value;
  }

  private static LoginRefusal failure(String reason) {
    return new LoginRefusal(LoginStatus.AUTHENTICATION_FAILURE, reason);
  }
}
