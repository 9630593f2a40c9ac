import { SparkContext } from '@firesteel/core';

const years = [2023, 2024];
const days = {
  splits: () => years,
  *read(year) {
    for (let month = 1; month <= 12; month++) {
      const length = new Date(year, month, 0).getDate();
      yield Array.from({ length }, (_, day) => ({ year, month, day: day + 1 }));
    }
  },
};

const sc = new SparkContext();
console.log(await sc.read(days).count()); // 731
await sc.stop();
