"""The tables of households by head, size and family type: the register's, and the census's of residents."""

from twpop.data.declaring import ByHand, Classes, CountFigure, Table
from twpop.data.publishers import CENSUS_PAGE
from twpop.messages import say

TYPES = Classes(
    {
        "one_person": "單人 一人 1人 單身 單獨 單獨生活 1_person single_person living_alone",
        "one_generation": "一代",
        "couple": "夫婦 夫妻 配偶 夫婦二人 couple_only",
        "couple_children": "夫婦及未婚子女 夫妻及未婚子女 配偶及未婚子女 父母及未婚子女 couple_with_children",
        "single_parent": "單親 夫(或婦)及未婚子女 父(或母)及未婚子女 lone_parent",
        "two_generation": "二代 兩代",
        "parents_married_child": "父母及已婚子女 夫婦及已婚子女",
        "multi_generation": "多代 三代以上",
        "three_generation": "三代 三代同堂 祖父母、父母及未婚子女",
        "skipped_generation": "隔代 祖孫 祖父母及未婚孫子女",
        "other_relatives": "有親屬關係 其他有親屬關係 其他親屬",
        "non_relatives": "無親屬關係 其他無親屬關係 非親屬",
        "other": "其他 其它 others",
    },
    headings="household_type family_type 家戶型態 家庭型態 住戶型態 家戶類型 家庭類型 家庭組織型態",
    overlapping=(
        ("two_generation", "couple_children"),
        ("two_generation", "parents_married_child"),
        ("multi_generation", "three_generation"),
    ),
)

HOUSEHOLDS_COUNTED = CountFigure("households", beside=("households", 0.3, 2))
CENSUS_WORDS = "census|普查|常住"
CENSUS_AGENCY = say("Directorate-General of Budget, Accounting and Statistics")

REGISTERED = {
    "heads": Table(
        ("year", "area", "sex", "age"),
        (CountFigure("heads", say("heads"), "戶長 戶長數 戶長人數", in_titles="戶長|heads"),),
        stock=True,
        labelled=False,
        label=say("Heads of household"),
        if_absent=say("headship follows the built-in schedule, scaled to each area"),
        by_hand=ByHand(
            say("Households that follow the counted ages of their heads."),
            "https://pip.moi.gov.tw/Publicize/Info/E4041?m=csv&k=K01&n=T06",
            say("The address itself downloads the table of 戶長 by age, as CSV."),
        ),
    ),
    "members": Table(
        ("year", "area", "age", "size"),
        (CountFigure("members", say("members")),),
        may_total="age",
        stock=True,
        labelled=False,
        label=say("People by household size"),
    ),
    "household_sizes": Table(
        ("year", "area", "size"),
        (CountFigure("households"),),
        stock=True,
        labelled=False,
        label=say("Households by size"),
        if_absent=say("household sizes are modelled from the mean size"),
    ),
    "household_types": Table(
        ("year", "area", "type"),
        (HOUSEHOLDS_COUNTED,),
        classes=TYPES,
        told_by="戶籍|regist",
        usual_abroad=True,
        stock=True,
        label=say("Registered households by type"),
    ),
}
RESIDENT = {
    "census_types": Table(
        ("year", "area", "type"),
        (HOUSEHOLDS_COUNTED,),
        classes=TYPES,
        told_by=CENSUS_WORDS,
        any_day=True,
        label=say("Census households by type"),
        if_absent=say("resident households have no types or sizes"),
        by_hand=ByHand(
            say("Resident households by family type and size."),
            CENSUS_PAGE,
            say("Under 縣市別報告統計表, open each county, and download the table of 家戶型態 by 鄉鎮市區 (XLSX)."),
        ),
        agency=CENSUS_AGENCY,
    ),
    "census_heads": Table(
        ("year", "area", "sex", "age", "type"),
        (HOUSEHOLDS_COUNTED,),
        classes=TYPES,
        told_by=CENSUS_WORDS,
        any_day=True,
        label=say("Census households by head and type"),
        if_absent=say("the old people who really live alone are not forecast"),
        by_hand=ByHand(
            say("The old people who really live alone."),
            CENSUS_PAGE,
            say(
                "Under 縣市別報告統計表, open each county, and download the table of 家戶型態 by the sex and age of "
                "the 戶長 (XLSX)."
            ),
        ),
        agency=CENSUS_AGENCY,
    ),
}
