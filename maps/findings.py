"""The main findings of a run, as plain sentences in Chinese and English."""

import numpy as np

from twpop.maps.atlas import Atlas
from twpop.maps.indicators import LEVELS


def _people(count: float) -> tuple[str, str]:
    if count >= 1e6:
        return f"{count / 1e4:,.0f} 萬", f"{count / 1e6:,.1f} million"
    return (
        (f"{count / 1e4:.1f} 萬", f"{round(count, -3):,.0f}") if count >= 1e5 else (f"{count:,.0f} ", f"{count:,.0f}")
    )


def _with_change(atlas: Atlas, area: int, change: float) -> tuple[str, str]:
    figure = f"{change:+.0f}%".replace("-", "−")
    return f"{atlas.full_name(area, 'zh')}（{figure}）", f"{atlas.full_name(area, 'en')} ({figure})"


def findings(atlas: Atlas) -> list[dict[str, str]]:
    tree, (start, end) = atlas.tree, atlas.years[[0, -1]]
    size, old, children = (atlas.series(column) for column in ("population", "pct_65_plus", "age_6_11"))
    (now_zh, now), (then_zh, then) = _people(size[0, 0]), _people(size[-1, 0])
    falls = size[-1, 0] < size[0, 0]
    zh = f"人口由 {start} 年的 {now_zh}人，{'減' if falls else '增'}為 {end} 年的 {then_zh}人"
    en = f"The population {'falls' if falls else 'rises'} from {now} in {start} to {then} in {end}"
    if (fan := atlas.fan("population")) is not None:
        (low_zh, low), (high_zh, high) = _people(fan[1, -1, 0]), _people(fan[3, -1, 0])
        zh, en = f"{zh}（80% 區間：{low_zh}至 {high_zh}）", f"{en} (80% interval: {low} to {high})"
    sentences = [(zh + "。", en + ".")]
    sentences.append(
        (
            f"65 歲以上占比由 {old[0, 0]:.0f}% 變為 {old[-1, 0]:.0f}%；"
            f"國小學齡兒童由 {_people(children[0, 0])[0]}人變為 {_people(children[-1, 0])[0]}人。",
            f"The share aged 65 and over goes from {old[0, 0]:.0f}% to {old[-1, 0]:.0f}%, and children aged 6–11 from "
            f"{_people(children[0, 0])[1]} to {_people(children[-1, 0])[1]}.",
        )
    )
    if "households" in atlas.indicators:
        households = atlas.series("households")[:, 0]
        peak = int(households.argmax())
        (most_zh, most), year = _people(households[peak]), atlas.years[peak]
        if peak == 0:
            sentences.append((f"戶數自 {start} 年的 {most_zh}戶起減少。", f"Households fall from {most} in {start}."))
        elif year == end:
            sentences.append((f"戶數增至 {end} 年的 {most_zh}戶。", f"Households rise to {most} by {end}."))
        else:
            sentences.append(
                (
                    f"戶數在 {year} 年達到高峰 {most_zh}戶，之後減少。",
                    f"Households peak at {most} in {year}, and then fall.",
                )
            )
    lowest = tree.lowest[size[0, tree.lowest] > 0]
    if len(lowest) > 1:
        change = 100 * (size[-1, lowest] / size[0, lowest] - 1)
        kind_zh, kind = LEVELS.get(tree.levels[lowest[0]], ("地區", "areas"))
        best, worst = (
            _with_change(atlas, lowest[index], change[index]) for index in (change.argmax(), change.argmin())
        )
        smaller = int(np.sum(change < 0))
        sentences.append(
            (
                f"{len(lowest)} 個{kind_zh}中，有 {smaller} 個在 {end} 年的人口少於 {start} 年；"
                f"變動最高的是{best[0]}，最低的是{worst[0]}。",
                f"{smaller} of {len(lowest)} {kind.lower()} are smaller in {end} than in {start}. "
                f"The range runs from {best[1]} to {worst[1]}.",
            )
        )
    return [{"zh": zh, "en": en} for zh, en in sentences]
