export function diceOf(random: () => number) {
  return {
    pick: (items) => items[Math.floor(random() * items.length)],
    chance: (odds) => random() < odds,
    some: (least, most, make) => Array.from({ length: least + Math.floor(random() * (most - least + 1)) }, make),
  };
}
