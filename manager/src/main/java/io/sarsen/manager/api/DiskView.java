package io.sarsen.manager.api;

import io.sarsen.domain.access.InitiatorSession;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A disk as the admin sees it.
 *
 * @param state {@code online}; {@code unavailable} while one of its pools is not online; or {@code
 *     planned}, as the answer to a dry run
 * @param emulated whether one of its pools is
 * @param reservedShare of its pools, added up
 * @param risk why its promise is in danger, if it is
 * @param measured null where it has had no requests in the window
 * @param move its latest move, if it has had one
 * @param sessions null in a list of disks
 */
public record DiskView(
    String name,
    String iqn,
    String url,
    long sizeBytes,
    List<String> pools,
    String state,
    boolean emulated,
    int blockBytes,
    String naa,
    String createdAt,
    ContractView contract,
    double reservedShare,
    @Nullable String risk,
    @Nullable MeasuredView measured,
    @Nullable MoveView move,
    AccessView access,
    @Nullable List<InitiatorSession> sessions) {}
