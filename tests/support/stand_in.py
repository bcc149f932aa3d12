"""A loopback stand-in for the register API, the workbooks, their public copy, the schools and data.gov.tw."""

import csv
import io
import json
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlsplit

import xlsxwriter

TOWNS = {"09007010": "連江縣南竿鄉", "09020010": "金門縣金城鎮", "65000010": "新北市板橋區"}
CHALLENGE = (
    b'<html><head><META NAME="robots" CONTENT="noindex,nofollow"><script src="/_Incapsula_Resource?SWJIYLWA='
    + b"0" * 64
    + b'"></script><body></body></html>'
)
BLOCK_PAGE = b'<html><body><iframe src="/_Incapsula_Resource?CWUDNSAI=9">' + b" " * 850 + b"</iframe></body></html>"
COPIED = {
    "各縣市人口數按性別及單一年齡分": "m0s7",
    "各鄉鎮市區戶數及人口數統計表": "m0s8",
    "各縣市戶籍登記統計表": "m0sa",
    "各縣市遷入、遷出及淨遷徙人數按性別分": "m0s6",
}


def list_areas(folder):
    """A new folder whose areas are the stand-in's three townships and their counties."""
    folder.mkdir()
    counties = "".join(
        f"{code[:5]},{name[:3]},county,TW\n{code},{name[3:]},township,{code[:5]}\n" for code, name in TOWNS.items()
    )
    (folder / "areas.csv").write_text("area,name,level,parent\nTW,全國,nation,\n" + counties, encoding="utf-8")


def csv_file(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode("utf-8-sig")


def elementary_file(roc, schools):
    """Each school is its county, township, code, name, and classes and pupils by grade. Years to 108 have no township,
    years to 109 no year, and 109 pads its figures."""
    grades = range(1, 7)
    headings = ["學年度", "縣市代碼", "縣市名稱", "鄉鎮市區", "學校代碼", "學校名稱"]
    headings += [f"{n}年級班級數" for n in grades] + [f"{n}年級{sex}學生數" for n in grades for sex in "男女"]
    headings += ["上學年男畢業生", "上學年女畢業生", "男專任教師", "女專任教師", "男職員", "女職員"]
    rows = [
        [roc, "01", *school, *(f"{n}{' ' * (roc == 109)}" for n in [*classes, *_by_sex(pupils), 1, 1, 3, 4, 0, 1])]
        for *school, classes, pupils in schools
    ]
    dropped = {0: roc < 110, 3: roc < 109}
    return csv_file([cell for n, cell in enumerate(row) if not dropped.get(n)] for row in [headings, *rows])


def junior_files(by_year):
    """The pupils of every year, with no township; and the addresses, of which senior highs' parts have their own."""
    grades = range(7, 10)
    headings = ["學年度", "縣市代碼", "縣市名稱", "學校代碼", "學校名稱", *(f"班級數{n}年級" for n in grades)]
    headings += [f"學生數{n}年級{sex}" for n in grades for sex in "男女"] + ["上學年畢業生男", "專任教師男"]
    rows, listed, attached = [headings], [["學年度", "代碼", "學校名稱", "公/私立", "縣市名稱", "地址"]], []
    for roc, schools in by_year.items():
        for county, township, code, name, classes, pupils in schools:
            rows.append([roc, "01", county, code, name, *classes, *_by_sex(pupils), 1, 3])
            entry = [str(roc), code, name, "公立", f"[01]{county}", f"[220]{county}{township}中正路1號"]
            (attached if "高中" in name else listed).append(entry)
    return {
        "/files/opendata/basej.csv": csv_file(rows),
        "/files/opendata/j1_new.csv": csv_file(listed),
        "/files/opendata/aj_new.json": json.dumps(
            [dict(zip(listed[0], row, strict=True)) for row in attached]
        ).encode(),
    }


def _by_sex(pupils):
    return [part for count in pupils for part in (count - count // 2, count // 2)]


def _villages(period, coded):
    return [[period, *[f"{code}00{n}"] * coded, name, f"第{n}村"] for code, name in TOWNS.items() for n in (1, 2)]


def age_rows(period, coded=True):
    return [[*village, 90, 505, 303, 202, *[3, 2] * 101] for village in _villages(period, coded)]


def vital_rows(period, coded=True):
    return [[*village, 3, 2, 1, 5, 3, 2, 0, 0] for village in _villages(period, coded)]


def birth_rows(year):
    ages = ["未滿15歲", *(f"{age}歲" for age in range(15, 50)), "50歲以上"]
    return [[year, "按發生日期分", name, age, sex, 1] for name in TOWNS.values() for age in ages for sex in "男女"]


def move_rows(period):
    counties = [name[:3] for name in TOWNS.values()]
    return [
        [*village[:2], village[2][3:], village[3], sex, to, 2]
        for village in _villages(period, True)
        for sex in "男女"
        for to in counties
    ]


def rows_of(*paths):
    """The data rows of files as the ministry publishes them."""
    rows = (row for path in paths for row in csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))
    return [row[:-1] if row[-1] == "" else row for row in rows if row and row[0].strip().isdigit()]


def _workbook(sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return file.getvalue()


class StandIn:
    def __init__(self):
        self.tables, self.portal, self.requests, self.times = {}, {}, [], []
        self.page_size = 4
        self.chinese_keys, self.headed = set(), set()
        """The periods that come with Chinese keys and without their first village; and with a record of headings."""
        self.workbooks, self.keys, self.portal_is_down = {}, {}, False
        self.faults = {}
        """By (table, period, page): what goes wrong with each successive request."""
        self.files, self.copy, self.paths, self.agents = {}, {}, [], set()
        self.refusals = {}
        """By a part of the path: the body and status of every answer."""

    def add_schools(self, *years):
        """Each township has an elementary school of 60 pupils, and a junior high of 27."""
        junior = {}
        for roc in (year - 1911 for year in years):
            towns = [(name[:3], name[3:], f"0{n}4") for n, name in enumerate(TOWNS.values(), 1)]
            self.files[f"/files/detail/{roc}/{roc}_basec.csv"] = elementary_file(
                roc,
                [
                    (county, town, f"{stem}601", f"縣立{town[:2]}國小", [1] * 6, [10] * 6)
                    for county, town, stem in towns
                ],
            )
            names = ["縣立南竿國中", "縣立金城國中", "財團法人板橋高中附設國中部"]
            junior[roc] = [
                (county, town, f"{stem}501", name, [1] * 3, [9] * 3)
                for (county, town, stem), name in zip(towns, names, strict=True)
            ]
        self.files |= junior_files(junior)

    def add_year(self, year):
        roc = year - 1911
        self.tables["ODRP014" if roc > 106 else "ODRP005", f"{roc}12"] = age_rows(f"{roc}12", roc > 106)
        self.tables["ODRP056", str(roc)] = birth_rows(str(roc))
        for month in range(1, 13):
            period = f"{roc}{month:02}"
            table = "ODRP060" if period >= "10909" else "ODRP010" if roc > 106 else "ODRP001"
            self.tables[table, period] = vital_rows(period, roc > 106)

    def add_workbooks(self, year):
        """Of the same people and events as `add_year`, in the ministry's layouts."""
        roc, counties = year - 1911, [name[:3] for name in TOWNS.values()]

        def by_sex(month, headings, men, women):
            both = [male + female for male, female in zip(men, women, strict=True)]
            rows = (row for name in counties for row in (["", "計", *both], [name, "男", *men], ["", "女", *women]))
            return _workbook({"縣市別": [[f"中 華 民 國 {roc} 年 {month} 月"], *headings, *rows]})

        ages = ["區域別", "性別", *(f"{age}歲" for age in range(100)), "100歲以上"]
        self.workbooks["m0s7", f"{roc:03}12"] = by_sex(12, [ages], [6] * 101, [4] * 101)
        moves = [
            ["區域別", "性別", "遷入人數", "", "遷出人數", ""],
            ["", "", "自國外", "自本省他縣市", "往國外", "往本省他縣市"],
        ]
        for month in range(1, 13):
            top = [[f"{roc}年{month}月"], ["區域別", "戶數", "人口數"], ["", "", "男", "女"]]
            self.workbooks["m0s8", f"{roc:03}{month:02}"] = _workbook(
                {name[:3]: [*top, [name[:3], 180, 606, 404], [name[3:], 180, 606, 404]] for name in TOWNS.values()}
            )
            self.workbooks["m0sa", f"{roc:03}{month:02}"] = by_sex(
                month, [["區域別", "性別", "出生", "死亡"]], [4, 6], [2, 4]
            )
            self.workbooks["m0s6", f"{roc:03}{month:02}"] = by_sex(month, moves, [2, 3, 0, 3], [2, 3, 0, 3])

    def page(self, table, period, number):
        rows = self.tables.get((table, period))
        if not rows:
            return {"responseCode": "OD-0102-S", "responseMessage": "查無資料"}
        rows = rows[period in self.chinese_keys :]
        rows = [["統計年月", *["標題"] * (len(rows[0]) - 1)]] * (period in self.headed) + rows
        size = 100 if table == "ODRP056" else self.page_size
        stem = "欄位" if period in self.chinese_keys else "field"
        keys = ["\ufeff" * (n == 0) + f"{stem}{99 - n}" for n in range(len(rows[0]))]
        keys = self.keys.get(table, keys)
        records = [dict(zip(keys, map(str, row), strict=True)) for row in rows[(number - 1) * size : number * size]]
        counts = {
            "totalPage": -(-len(rows) // size),
            "totalDataSize": len(rows),
            "page": number,
            "pageDataSize": len(records),
        }
        return {
            "responseCode": "OD-0101-S",
            **{key: str(value) for key, value in counts.items()},
            "responseData": records,
        }


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def send(self, body, status=200, extra=0, **headers):
        body = body if isinstance(body, bytes) else json.dumps(body, ensure_ascii=False).encode()
        with suppress(OSError):
            self.send_response(status)
            for name, value in {"Content-Length": len(body) + extra, **headers}.items():
                self.send_header(name.replace("_", "-"), str(value))
            self.end_headers()
            self.wfile.write(body)

    def send_file(self, content):
        self.send(content or b"", 404 if content is None else 200)

    def do_GET(self):
        service, url = self.server.service, urlsplit(self.path)
        *_, first, second = url.path.split("/")
        service.paths.append(url.path)
        service.agents.add(self.headers["User-Agent"])
        for part, answer in service.refusals.items():
            if part in url.path:
                return self.send(*answer)
        if url.path.startswith("/files/"):
            return self.send_file(service.files.get(url.path))
        if url.path.startswith("/kiang/www.ris.gov.tw/HEAD/raw/"):
            key = COPIED[unquote(url.path.split("/")[-3])]
            return self.send_file(service.copy.get((key, f"{int(first) - 1911:03}{second.removesuffix('.ods'):0>2}")))
        if "awFastDownload" in url.path:
            key, period = url.path.split("/")[-3:-1]
            service.requests.append((key, period, 0))
            return self.send_file(service.workbooks.get((key, period)))
        if first == "dataset" and service.portal_is_down:
            return self.send(b"", 503)
        if first == "dataset":
            files = [
                {
                    "resourceFormat": "CSV",
                    "resourceDescription": f"{period}各村里",
                    "resourceDownloadUrl": f"{service.url}/file/{period}",
                }
                for dataset, period in service.portal
                if str(dataset) == second
            ]
            return self.send({"result": {"distribution": files}})
        if first == "file":
            return self.send(csv_file(next(rows for (_, period), rows in service.portal.items() if period == second)))
        if not url.path.startswith("/rs-opendata/api/v1/datastore/"):
            return self.send(b"", 404)
        key = (first, second, int(parse_qs(url.query)["PAGE"][0]))
        service.requests.append(key)
        service.times.append(time.monotonic())
        fault, page = (service.faults.get(key) or [None]).pop(0), service.page(*key)
        if fault in (429, 500):
            return self.send(b"", fault, Retry_After=0)
        if fault == "blocked":
            return self.send(b"<html>Request rejected</html>")
        if fault == "busy":
            return self.send({"responseCode": "OD-0102-S", "responseMessage": "連線數已達上限"})
        if fault == "slow":
            time.sleep(1.5)
        if fault == "empty":
            del page["responseData"]
        if fault == "short":
            page["responseData"].pop()
        return self.send(page, extra=500 if fault == "cut" else 0)


@contextmanager
def serving(context=None):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    if context:
        server.socket = context.wrap_socket(server.socket, server_side=True)
    server.service = StandIn()
    server.service.url = f"http{'s' * bool(context)}://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    try:
        yield server.service
    finally:
        server.shutdown()
        server.server_close()
