/**
 * Runs unchanged product code on one thread, with time, chance and the order of its threads all
 * taken from one seed.
 */
package io.sarsen.server.simulation.runtime;
