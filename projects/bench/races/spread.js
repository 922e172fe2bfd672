/**
 * A number from 0 to 1 for each `index`. The multiples of an irrational number, here the root of
 * `prime`, spread evenly and are the same in every run.
 */
export function spread(index, prime) {
  return (index * Math.sqrt(prime)) % 1;
}
