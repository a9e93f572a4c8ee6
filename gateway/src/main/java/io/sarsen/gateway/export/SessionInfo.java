package io.sarsen.gateway.export;

import java.net.InetSocketAddress;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * One session to a disk.
 *
 * @param initiator the name that the initiator gave
 * @param isid the initiator's own id for the session, in hexadecimal
 * @param commands how many commands it has under way
 */
public record SessionInfo(
    String initiator,
    String isid,
    InetSocketAddress peer,
    Instant since,
    @Nullable String chapUser,
    int commands) {}
