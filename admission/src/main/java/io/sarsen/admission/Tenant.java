package io.sarsen.admission;

import io.sarsen.scheduler.Contract;

/**
 * A disk on a pool, or a flow on a link.
 *
 * @param share the share that it holds now, from the last decision or review
 * @param history what has been measured; an empty one where nothing has, or it was lost
 */
public record Tenant(String name, Contract contract, double share, History history) {}
